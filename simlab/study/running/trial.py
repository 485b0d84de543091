"""What the first replicates show before anything is written: whether the study can work."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from simlab.data import Focus, Key
from simlab.data.focus import choose
from simlab.errors import SettingsError
from simlab.study.plan import Fit, Pair, Plan

#: One sample can be unsuitable by chance. A pair is given up only if this many are.
TRIALS = 20
MOST_SHOWN = 12


def blamed(fits: Iterable[Fit], blame: str) -> dict[Pair, str]:
    """The pairs that failed for this cause on every replicate that had data, with the reason."""
    by_pair = defaultdict(list)
    for fit in sorted(fits, key=lambda fit: fit.replicate):
        if fit.blame != "data":
            by_pair[fit.pair].append(fit)
    return {
        pair: own[0].rows.status[0]
        for pair, own in by_pair.items()
        if all(fit.blame == blame for fit in own)
    }


def require_a_pair(
    plans: Mapping[str, Plan], asked: set[Pair], refused: Mapping[str, Mapping[Pair, str]]
) -> None:
    """Refuse a study in which nothing but a benchmark that was not asked for could run."""
    if any(asked & {*plan.pairs} - {*refused.get(label, ())} for label, plan in plans.items()):
        return
    lines = [
        f"{estimator} on {design}: {reason}"
        for reasons in (*refused.values(), *(plan.skipped for plan in plans.values()))
        for (design, estimator), reason in reasons.items()
    ]
    raise SettingsError(
        f"No estimator can work on any design of this study:{listed(lines)}\n"
        "Change those settings, or choose a design that gives what an estimator needs."
    )


def found(focus: Iterable[Focus], keys: Sequence[Key]) -> list[Focus]:
    """The items of a focus that name one of these keys."""
    return [item for item in focus if item.find(keys)]


def require_focus(focus: Sequence[Focus], keys: Sequence[Key]) -> None:
    """Refuse a focus that names none of these keys, unless no fit gave any."""
    if focus and any(key.estimand for key in keys):
        choose({"": keys}, focus)


def listed(lines: Iterable[str]) -> str:
    """The first few different lines, indented."""
    lines = list(dict.fromkeys(lines))
    more = [f"and {len(lines) - MOST_SHOWN} more"] if len(lines) > MOST_SHOWN else []
    return "".join(f"\n  {line}" for line in lines[:MOST_SHOWN] + more)
