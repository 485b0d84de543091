"""Scores as the rounded figures of a sentence. Their errors belong in the table under it."""

from collections.abc import Iterable
from math import ceil, isfinite

from simlab.report.blocks.verdicts import Measured
from simlab.report.blocks.wording import signed


def span(scores: Measured | Iterable[Measured], digits: int = 0, scale: float = 1.0) -> str:
    """Such as "3 to 4", or "3" if the ends round alike."""
    values = [score.value * scale for score in _several(scores)]
    return " to ".join(dict.fromkeys(f"{end:z.{digits}f}" for end in (min(values), max(values))))


def percent(scores: Measured | Iterable[Measured], digits: int = 0) -> str:
    """Shares, such as "91 to 94%"."""
    return f"{span(scores, digits, 100)}%"


def found(biases: Measured | Iterable[Measured]) -> str:
    """Relative biases as the share of the truth that is found: −0.75 is "25%"."""
    return percent(Measured(1 + bias.value) for bias in _several(biases))


def within(biases: Measured | Iterable[Measured], digits: int = 0, unit: str = "%") -> str:
    """A bound on them all, rounded up: "within 2%", or with a ``unit``, "within 0.1 years"."""
    largest = max(abs(bias.value) for bias in _several(biases)) * (100 if unit == "%" else 1)
    steps = max(ceil(round(largest * 10**digits, 9)), 1)
    return f"within {steps / 10**digits:.{digits}f}{unit}"


def off(biases: Measured | Iterable[Measured], low: str = "too low", high: str = "too high") -> str:
    """Relative biases, such as "8 to 9% too low". Only a sign that all clearly share is named."""
    biases = _several(biases)
    signs = {bias.value > 0 if bias.beyond(0.005) else None for bias in biases}
    if signs == {None} and any(abs(bias.value) > 0.02 for bias in biases):
        ends = [bias.value + side * bias.margin for bias in biases for side in (-1, 1)]
        return "not clearly off" + f" ({signed(ends, True)}%)" * all(map(isfinite, ends))
    if len(signs) > 1 or None in signs:
        return within(biases)
    return f"{percent(map(abs, biases))} {high if True in signs else low}"


def _several(scores: Measured | Iterable[Measured]) -> list[Measured]:
    return [scores] if isinstance(scores, Measured) else list(scores)
