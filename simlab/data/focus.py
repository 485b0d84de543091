"""Which of the many reported values a page, a plot or a plan is about."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from difflib import SequenceMatcher
from typing import Any, Self, TypeVar

from simlab.errors import SettingsError, require, require_choice

from .covariates import show
from .estimates import Key

Label = TypeVar("Label")
#: Of the ways to report a move, the shortest step shows best what an interval hides.
_STEPS = {("prob", "month"): 0, ("rate", ""): 1, ("prob", "year"): 2}


@dataclass(frozen=True, kw_only=True)
class Focus:
    """One value, by the cells of its `Key`.

    A cell that is left out is empty, but ``age`` and ``time`` are then the first reported.
    """

    estimand: str
    origin: str = ""
    state: str = ""
    term: str = ""
    scale: str = ""
    age: float | None = None
    time: float | None = None
    profile: str = ""
    versus: str = ""

    def __post_init__(self) -> None:
        for name, cell in asdict(self).items():
            try:
                if name in ("age", "time"):
                    object.__setattr__(self, name, None if cell is None else float(cell))
                else:
                    object.__setattr__(self, name, "" if cell is None else show(cell))
            except (TypeError, ValueError):
                raise SettingsError(
                    f"A focus cannot have {name}={cell!r}. Give each cell one value, and a number "
                    "for age or time: {estimand:le,state:healthy,age:65}."
                ) from None

    @classmethod
    def listed(cls, given: Any) -> tuple[Self, ...]:
        """A focus as users give it: nothing, one mapping of cells, or a list of them."""
        several = isinstance(given, Sequence) and not isinstance(given, str | Key)
        found = []
        for item in given if several else [] if given is None else [given]:
            cells = asdict(item) if isinstance(item, Focus) else item
            cells = cells._asdict() if isinstance(cells, Key) else cells
            require(
                isinstance(cells, Mapping) and "estimand" in cells,
                f"A focus cannot be {item!r}. Name an estimand and its other cells, as in "
                '"focus=[{estimand:le,state:healthy,age:65}]".',
            )
            for name in cells:
                require_choice("A cell of a focus", name, Key._fields)
            found.append(cls(**cells))
        return tuple(found)

    def cells(self) -> dict[str, Any]:
        """The cells that are not empty, which is how it is stored."""
        return {name: cell for name, cell in asdict(self).items() if cell not in ("", None)}

    def __str__(self) -> str:
        return "{" + ",".join(f"{name}:{show(cell)}" for name, cell in self.cells().items()) + "}"

    def find(self, keys: Iterable[Key]) -> Key | None:
        """The key that this names, if it is among them."""
        wanted = asdict(self).values()
        found = [
            key
            for key in keys
            if all(ours is None or ours == theirs for ours, theirs in zip(wanted, key, strict=True))
        ]
        return min(found, key=_earliest, default=None)


def choose(
    reported: Mapping[Label, Sequence[Key]], focus: Sequence[Focus] = ()
) -> dict[Label, list[Key]]:
    """The keys to follow in each scenario: those that ``focus`` names, or else `usual`'s.

    A focus that no scenario reports is refused, with the nearest that some do.
    """
    if not focus:
        return {label: usual(keys) for label, keys in reported.items()}
    chosen: dict[Label, list[Key]] = {label: [] for label in reported}
    for item in focus:
        found = {label: item.find(set(keys)) for label, keys in reported.items()}
        if not any(found.values()):
            raise _refusal(item, [key for keys in reported.values() for key in keys])
        for label, key in found.items():
            if key and key not in chosen[label]:
                chosen[label].append(key)
    return chosen


def usual(keys: Sequence[Key]) -> list[Key]:
    """The default focus: the contrasts, the years in each state, and a panel's onset and recovery.

    A key comes once for each method that reports it, and what most methods report is preferred.
    Years are those of the whole population at the first age. Onset and recovery, the moves
    between the first two states, are at the middle age, where a panel says most. Keys with a
    log-likelihood or the coefficients of a move are taken for a panel's.
    """
    methods = Counter(key for key in keys if key.estimand)
    years = [key for key in methods if key.estimand == "le"]
    years = [key for key in years if key.state] or years
    if not years:
        return [key for key, _ in methods.most_common(1)]
    chosen: list[Key] = []
    contrasts = dict.fromkeys((key.profile, key.versus) for key in years if key.versus)
    for among in (
        *([key for key in years if (key.profile, key.versus) == pair] for pair in contrasts),
        [key for key in years if not key.versus],
    ):
        if among:
            lead = min(
                among, key=lambda k: (-methods[k], k.origin != "", _earliest(k), k.profile != "")
            )
            chosen += [key for key in among if key._replace(state=lead.state) == lead]
    if any(key.estimand == "loglik" or (key.estimand == "coef" and key.origin) for key in methods):
        states = list(dict.fromkeys(key.state for key in years))
        chosen += _onset_and_recovery(methods, set(states[:2]), chosen[-1].profile)
    return chosen


def _onset_and_recovery(methods: Counter[Key], states: set[str], profile: str) -> list[Key]:
    moves = [
        key
        for key in methods
        if (key.estimand, key.scale) in _STEPS
        and key.origin != key.state
        and {key.origin, key.state} == states
        and (key.profile, key.versus) == (profile, "")
    ]
    if not moves:
        return []
    ages = sorted({key.age or 0 for key in moves})
    lead = min(
        moves,
        key=lambda key: (
            -methods[key],
            _STEPS[key.estimand, key.scale],
            abs((key.age or 0) - ages[len(ages) // 2]),
            _earliest(key),
        ),
    )
    return [key for key in moves if key._replace(origin=lead.origin, state=lead.state) == lead]


def _earliest(key: Key) -> tuple[float, ...]:
    return tuple(float("-inf") if cell is None else cell for cell in (key.age, key.time))


def _refusal(item: Focus, keys: Sequence[Key]) -> SettingsError:
    def distance(key: Key) -> float:
        """Each cell that differs counts 1 to 2, less when it is close, and the estimand twice."""
        total = 0.0
        for (name, ours), theirs in zip(asdict(item).items(), key, strict=True):
            if ours is None or ours == theirs:
                continue
            if isinstance(ours, str):
                likeness = SequenceMatcher(None, ours.lower(), str(theirs).lower()).ratio()
            else:
                likeness = 0 if theirs is None else 1 / (1 + abs(ours - float(theirs)))
            total += (2 - likeness) * (2 if name == "estimand" else 1)
        return total

    known = [key for key in dict.fromkeys(keys) if key.estimand]
    nearest = Focus.listed(sorted(known, key=distance)[:3])
    advice = f"The nearest are {', '.join(map(str, nearest))}." if known else "No fit succeeded."
    return SettingsError(f"The focus {item} matches no row. {advice}")
