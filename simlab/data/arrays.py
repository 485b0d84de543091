"""Array types, and the checks that the containers share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from simlab.errors import DataError

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

#: Two ages closer than this many years are the same instant. Months are not exact in binary.
INSTANT = 1e-9
#: The last state of lives that have no absorbing one. No move enters it, and no row reports it.
NO_DEATH = "(no death)"


def store(container: object, dtype: type, length: int | None, *names: str) -> None:
    """Turn a frozen container's fields into contiguous arrays, and check their length."""
    for name in names:
        value = getattr(container, name)
        if value is None:
            continue
        array: NDArray[Any] = np.ascontiguousarray(value, dtype=dtype)
        if length is not None and len(array) != length:
            raise DataError(
                f"{type(container).__name__}.{name} has {len(array)} entries where {length} "
                "are expected. Give one for each row."
            )
        object.__setattr__(container, name, array)


def store_states(container: Any) -> None:
    """Check a container's state labels and keep them as a tuple of text."""
    states = tuple(str(state) for state in container.states)
    if len(states) < 2 or len(set(states)) < len(states) or "" in states:
        raise DataError(
            f"The states {list(states)} must be two or more distinct names, the absorbing one last."
        )
    object.__setattr__(container, "states", states)


def check(condition: object, message: str) -> None:
    """Refuse malformed data."""
    if not condition:
        raise DataError(message)


def runs(first: Ints, length: Ints, stride: int = 1) -> Ints:
    """For each entry, ``length`` numbers that count up from ``first``, all in one array."""
    ends = np.cumsum(length)
    return np.repeat(first - stride * (ends - length), length) + stride * np.arange(ends[-1])


def bounds(length: Ints) -> Ints:
    """Where runs of these lengths begin, and where the last one ends."""
    return np.concatenate(([0], np.cumsum(length)))


def by_cell(matrices: Floats) -> Floats:
    """Matrices (..., rows, columns) as a contiguous array (rows, columns, ...).

    Many small matrices are kept in that order in memory, so that numpy and the kernels run along
    long rows of like cells. That is several times faster, and makes this function a mere view.
    """
    return np.ascontiguousarray(matrices.transpose(-2, -1, *range(matrices.ndim - 2)), dtype=float)


def as_matrices(cells: Floats) -> Floats:
    """The view that undoes `by_cell`."""
    return cells.transpose(*range(2, cells.ndim), 0, 1)


def filled(stack: tuple[int, ...], rows: int, columns: int, value: float) -> Floats:
    """Matrices (*stack, rows, columns) of one value, kept as `by_cell` keeps them."""
    return as_matrices(np.full((rows, columns, *stack), value))
