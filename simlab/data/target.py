"""The question that a study puts to its scenarios and estimators alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from simlab.errors import require, require_choice

from .arrays import NO_DEATH
from .covariates import Covariates, Value, show
from .rewards import ByMove, Reward, by_move

#: What a method gives, as far as it can, unless `Target.estimands` says otherwise.
USUAL = (
    *("le", "le_share", "le_quantile", "le_distribution", "prevalence", "prob", "rate"),
    *(
        "coef",
        "loglik",
        "boundary",
        "misreport",
        "deff",
        "imputed_share",
        "bootstrap_failed",
        "reward",
        "le_gain",
    ),
)
#: What costs time, and is computed only when it is asked for.
ON_REQUEST = (
    *("ever_enter", "episodes", "episode_length", "onset_age", "le_sd"),
    *("le_part", "fit_test", "observed", "expected", "calibration", "survival"),
)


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
        The allowed moves. ``None`` allows those that the data show. A third item is that move's
        own formula.
    shared : mapping of term to moves
        These moves have one coefficient for the term.
    estimands : tuple of str, optional
        What to compute. ``usual``, the default, and ``all`` stand for several.
    mix : {"survivors", "entry"}
        Over whose covariates a value is averaged: those who are alive at that age, and in that
        state of origin; or the entrants, at every age and origin.
    rewards : mapping of name to `Reward` or its fields
        Sums over the rest of life, such as ``{"qaly": {"years": {"healthy": 0.9}}}``.
    what_if : mapping of name to (origin, state, factor)s
        Report the change in years if those rates were multiplied so, from each age on.
    """

    ages: tuple[float, ...] = ()
    last_age: float | None = None
    profiles: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    contrasts: tuple[tuple[str, str], ...] = ()
    times: tuple[float, ...] = ()
    formula: str = "age"
    by: tuple[str, ...] = ()
    age_origin: float = 0.0
    transitions: tuple[tuple[str, ...], ...] | None = None
    shared: Mapping[str, tuple[tuple[str, str], ...]] = field(default_factory=dict)
    estimands: tuple[str, ...] | None = None
    mix: Literal["survivors", "entry"] = "survivors"
    rewards: Mapping[str, Reward] = field(default_factory=dict)
    what_if: Mapping[str, ByMove] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("ages", "times"):
            values = tuple(sorted({float(value) for value in getattr(self, name)}))
            require(all(map(math.isfinite, values)), f"{name} must be finite numbers.")
            object.__setattr__(self, name, values)
        object.__setattr__(self, "by", (self.by,) if isinstance(self.by, str) else tuple(self.by))
        object.__setattr__(self, "contrasts", tuple(map(tuple, self.contrasts)))
        self._tidy_moves()
        self._tidy_rewards()
        require_choice("mix", self.mix, ("survivors", "entry"))
        if self.estimands is not None:
            names = (self.estimands,) if isinstance(self.estimands, str) else tuple(self.estimands)
            require(names, "estimands is empty. List some, such as [le,ever_enter], or drop it.")
            for name in names:
                require_choice("Each of estimands", name, (*USUAL, *ON_REQUEST, "usual", "all"))
            object.__setattr__(self, "estimands", names)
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

    def _tidy_moves(self) -> None:
        if self.transitions is not None:
            require(
                all(not isinstance(move, str) and len(move) in (2, 3) for move in self.transitions),
                "Each of transitions is a pair of states, and then perhaps that move's formula: "
                '[[1,2,"age + sex"],[2,3]].',
            )
            moves = tuple(tuple(map(show, move)) for move in self.transitions)
            object.__setattr__(self, "transitions", moves)
        shared = {}
        for term, pairs in self.shared.items():
            require(
                all(not isinstance(move, str) and len(move) == 2 for move in pairs)
                and len(set(map(tuple, pairs))) > 1,
                f"shared needs two or more moves for {term}, as in {{sex:[[1,3],[2,3]]}}.",
            )
            shared[str(term)] = tuple((show(origin), show(state)) for origin, state in pairs)
        object.__setattr__(self, "shared", shared)

    def _tidy_rewards(self) -> None:
        require(
            all(isinstance(own, Mapping) and "" not in own for own in (self.rewards, self.what_if)),
            'Give each reward and what_if a name: "what_if={prevention:[[healthy,disabled,0.8]]}".',
        )
        rewards = {str(name): Reward.of(reward) for name, reward in self.rewards.items()}
        what_if = {str(name): by_move(own, "what_if", 0.8) for name, own in self.what_if.items()}
        for name, moves in what_if.items():
            require(
                min((factor for _, _, factor in moves), default=-1) >= 0,
                f"what_if.{name} needs moves whose rates it multiplies by 0 or more. A factor of "
                "0.8 makes a rate a fifth lower.",
            )
        object.__setattr__(self, "rewards", rewards)
        object.__setattr__(self, "what_if", what_if)

    @property
    def moves(self) -> tuple[tuple[str, str], ...] | None:
        """The stated moves without their formulas."""
        if self.transitions is None:
            return None
        return tuple(dict.fromkeys((move[0], move[1]) for move in self.transitions))

    @property
    def formulas(self) -> tuple[str, ...]:
        """Each formula that some move has, once."""
        own = [move[2] if len(move) == 3 else self.formula for move in self.transitions or ()]
        return tuple(dict.fromkeys(own or [self.formula]))

    def require_end(self, states: Sequence[str]) -> None:
        """Refuse an open life table of lives that have no death."""
        require(
            self.last_age is not None or states[-1] != NO_DEATH,
            "With absorbing=none nobody dies, so the years have no end. Set last_age to the age, "
            "in years, up to which they are counted.",
        )

    def wants(self, estimand: str) -> bool:
        """Whether rows of this estimand are asked for."""
        asked = self.estimands or ("usual",)
        usual = "usual" in asked and estimand not in ON_REQUEST
        return usual or estimand in asked or "all" in asked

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
