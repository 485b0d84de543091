"""What an estimator returns, and what a scenario gives as its truth."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from simlab.errors import DataError
from simlab.upward import upward

from .arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

#: The normal quantile of a two-sided 95% interval.
Z95 = 1.959963984540054
OK = "ok"
_NO_VALUES = np.empty((4, 0))


class Key(NamedTuple):
    """What a number is. A cell that does not apply is empty text, or ``None`` for a number."""

    estimand: str
    origin: str = ""
    state: str = ""
    term: str = ""
    scale: str = ""
    age: float | None = None
    time: float | None = None
    profile: str = ""
    versus: str = ""


@dataclass(frozen=True, eq=False)
class Estimates:
    """Keyed numbers with their standard errors and 95% intervals.

    Build them with `grid`, and join them with ``+`` or `concat`.

    Attributes
    ----------
    keys : tuple of Key
    values : array, shape (4, rows)
        Estimate, standard error, lower and upper limit; NaN where there is none. A value that
        the data leave open has an infinite error and infinite limits.
    flags : mapping of row to reason
        The rows that failed. They are stored and counted, but not scored.
    notes : tuple of str
        What the owner of the data should know about this fit. A study ignores them.
    model : Model, optional
        The fit behind a panel estimator's rows, which answers further questions.
    """

    keys: tuple[Key, ...] = ()
    values: Floats = field(default_factory=lambda: np.empty((4, 0)))
    flags: Mapping[int, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    model: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if np.shape(self.values) != (4, len(self.keys)):
            raise DataError(
                f"{len(self.keys)} keys need values of shape (4, {len(self.keys)}), not "
                f"{np.shape(self.values)}. Build estimates with Estimates.grid."
            )

    @classmethod
    def grid(
        cls,
        estimand: str,
        estimate: ArrayLike,
        se: ArrayLike | None = None,
        interval: tuple[ArrayLike, ArrayLike] | None = None,
        **cells: Any,
    ) -> Self:
        """Rows for every combination of the key's cells.

        Each cell given as a sequence is an axis of ``estimate``, in the order written. The
        interval defaults to the estimate plus or minus 1.96 standard errors.

        >>> rows = Estimates.grid("le", [[12.0, 3.0]], age=[65], state=["healthy", "disabled"])
        >>> rows.value("le", age=65, state="disabled")
        3.0
        """
        keys, shape = grid_keys(estimand, cells)
        if np.shape(estimate) != shape:
            raise DataError(
                f"The {estimand} estimates have shape {np.shape(estimate)}, but their key's "
                f"cells have shape {shape}. Write the cells in the order of the array's axes."
            )
        values = np.empty((4, *shape))
        values[0] = estimate
        values[1:] = np.nan if se is None else se
        if se is not None:
            reach = Z95 * values[1]
            values[2], values[3] = values[0] - reach, values[0] + reach
        if interval is not None:
            values[2], values[3] = interval
        return cls(keys, values.reshape(4, -1))

    @classmethod
    def failure(cls, reason: str, profile: str = "", time: float | None = None) -> Self:
        """One row with no estimand, which stands for all the rows that a failed fit lacks."""
        return cls((Key("", profile=profile, time=time),), np.full((4, 1), np.nan), {0: reason})

    @classmethod
    def concat(cls, parts: Iterable["Estimates"]) -> Self:
        """The rows of all the parts, in order."""
        keys: tuple[Key, ...] = ()
        values: list[Floats] = [_NO_VALUES]
        flags: dict[int, str] = {}
        notes: tuple[str, ...] = ()
        models = set()
        for part in parts:
            models.add(part.model)
            for row, reason in part.flags.items():
                flags[len(keys) + row] = reason
            keys += part.keys
            notes += part.notes
            values.append(part.values)
        models.discard(None)
        model = models.pop() if len(models) == 1 else None
        return cls(keys, np.concatenate(values, axis=1), flags, notes, model)

    def __add__(self, other: "Estimates") -> Self:
        return self.concat((self, other))

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def estimate(self) -> Floats:
        """The point estimates."""
        return self.values[0]

    @property
    def se(self) -> Floats:
        """The standard errors."""
        return self.values[1]

    @property
    def status(self) -> list[str]:
        """For each row, ``ok`` or the reason why it failed."""
        return [self.flags.get(row, OK) for row in range(len(self))]

    def flag(self, failed: ArrayLike, reason: str) -> Self:
        """Mark the rows where ``failed`` is true. A row keeps its first reason."""
        rows = np.asarray(failed).ravel().nonzero()[0].tolist()
        if not rows:
            return self
        return replace(self, flags={**dict.fromkeys(rows, reason), **self.flags})

    def take(self, rows: Sequence[int]) -> Self:
        """The rows at the given positions."""
        flags = {new: self.flags[old] for new, old in enumerate(rows) if old in self.flags}
        keys = tuple(self.keys[row] for row in rows)
        return type(self)(keys, self.values[:, list(rows)], flags, self.notes, self.model)

    def select(self, **cells: Any) -> Self:
        """The rows whose key has all the given cells."""
        wanted = [(Key._fields.index(name), cell) for name, cell in cells.items()]
        return self.take(
            [row for row, key in enumerate(self.keys) if all(key[i] == cell for i, cell in wanted)]
        )

    def value(self, estimand: str, **cells: Any) -> float:
        """The estimate with exactly this key; cells that are not given are empty."""
        key = Key(estimand, **cells)
        if key not in self.keys:
            raise DataError(f"There is no estimate for {key}. See to_frame() for those there are.")
        row = self.keys.index(key)
        if row in self.flags:
            raise DataError(f"The estimate for {key} failed: {self.flags[row]}")
        return float(self.estimate[row])

    def to_frame(self) -> "pd.DataFrame":
        """A table with the key's columns, then estimate, se, lower, upper and status."""
        import pandas as pd

        frame = pd.DataFrame(self.keys, columns=Key._fields).astype({"age": float, "time": float})
        frame[["estimate", "se", "lower", "upper"]] = self.values.T
        return frame.assign(status=self.status)

    def plot(self, focus: Any = None) -> Any:
        """The years as a bar for each group, or the values that ``focus`` names, by age.

        It returns Matplotlib's figure and a list of its axes.
        """
        return upward("report.notebook").plot_estimates(self, focus)

    def _repr_html_(self) -> str:
        return str(upward("report.notebook").estimates_html(self))


def grid_keys(estimand: str, cells: Mapping[str, Any]) -> tuple[tuple[Key, ...], tuple[int, ...]]:
    """A key for every combination of the cells, and the lengths of those that are sequences."""
    return _grid_keys(estimand, tuple(cells), *map(_hashable, cells.values()))


def _hashable(cell: Any) -> Any:
    if isinstance(cell, np.ndarray):
        cell = cell.tolist()
    return tuple(cell) if isinstance(cell, (list, range)) else cell


@lru_cache(maxsize=4096)
def _grid_keys(
    estimand: str, names: tuple[str, ...], *cells: Any
) -> tuple[tuple[Key, ...], tuple[int, ...]]:
    """Cached, because every replicate of a study asks for the same keys."""
    axes = []
    for name, cell in zip(names, cells, strict=True):
        if name not in Key._fields[1:]:
            raise DataError(f"A key has no cell {name!r}. Its cells are {', '.join(Key._fields)}.")
        axis = cell if isinstance(cell, tuple) else (cell,)
        if name in ("age", "time"):
            axes.append([(name, None if value is None else float(value)) for value in axis])
        else:
            axes.append([(name, str(value)) for value in axis])  # type: ignore[misc]
    keys = tuple(Key(estimand, **dict(cells)) for cells in product(*axes))  # type: ignore[arg-type]
    return keys, tuple(len(cell) for cell in cells if isinstance(cell, tuple))
