"""The question that a study puts to its scenarios and estimators alike."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from simlab.errors import require, require_choice

from .covariates import Covariates, Value, show


@dataclass(frozen=True)
class Target:
    """Which values to report, and the model that estimators fit unless they name their own.

    Attributes
    ----------
    ages : tuple of float
        Exact ages at which to report. Empty, each method chooses from its data.
    last_age : float, optional
        Years are counted up to this exact age. ``None`` leaves the life table open.
    profiles : mapping of name to covariate values
        For example ``{"women_12y": {"sex": "women", "school": 12}}``. Covariates that a profile
        leaves out are mixed as among the persons who share its categories.
    contrasts : tuple of (profile, versus)
        Differences to report, the first less the second.
    times : tuple of float
        Calendar years at which to report, where rates change over time.
    formula : str
        The right-hand side of each transition's equation.
    by : tuple of str
        Covariates whose groups are fitted apart.
    age_origin : float
        In a formula, ``age`` is years since this age.
    transitions : tuple of (origin, state), optional
        The allowed moves. ``None`` allows those that the data show.
    """

    ages: tuple[float, ...] = ()
    last_age: float | None = None
    profiles: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    contrasts: tuple[tuple[str, str], ...] = ()
    times: tuple[float, ...] = ()
    formula: str = "age"
    by: tuple[str, ...] = ()
    age_origin: float = 0.0
    transitions: tuple[tuple[str, str], ...] | None = None

    def __post_init__(self) -> None:
        for name in ("ages", "times"):
            values = tuple(sorted({float(value) for value in getattr(self, name)}))
            require(all(map(math.isfinite, values)), f"{name} must be finite numbers.")
            object.__setattr__(self, name, values)
        object.__setattr__(self, "by", (self.by,) if isinstance(self.by, str) else tuple(self.by))
        object.__setattr__(self, "contrasts", tuple(map(tuple, self.contrasts)))
        if self.transitions is not None:
            moves = tuple((show(origin), show(state)) for origin, state in self.transitions)
            object.__setattr__(self, "transitions", moves)
        require(min(self.ages, default=0) >= 0, "ages cannot be negative.")
        if self.last_age is not None:
            require(
                max(self.ages, default=0) < self.last_age < math.inf,
                f"last_age={self.last_age:g} must be finite and above every age in ages. Raise "
                "it, drop the older ages, or set last_age=null for an open table.",
            )
        require("" not in self.profiles, "A profile needs a name.")
        for pair in self.contrasts:
            require(len(pair) == 2, "Each contrast is a pair of profiles: [[women,men]].")
            if not self.by:
                for name in pair:
                    require_choice("A contrast's profile", name, self.profiles)

    def label(self, values: Mapping[str, Value]) -> str:
        """The name of a group: that of the profile with just these values, or else the values.

        The sample's own mix, with no values, has the empty name.
        """
        shown = {name: show(value) for name, value in values.items()}
        for name, profile in self.profiles.items():
            if shown and shown == {key: show(value) for key, value in profile.items()}:
                return name
        return "_".join(shown.values())

    def groups(self, covariates: Covariates) -> dict[str, Mapping[str, Value]]:
        """The values of everyone (none), of each group of ``by``, and of each profile, by name."""
        present = covariates.keep(self.by) if self.by else None
        groups = [present.values(row) for row in range(present.n_patterns)] if present else []
        return {"": {}, **{self.label(group): group for group in groups}, **self.profiles}
