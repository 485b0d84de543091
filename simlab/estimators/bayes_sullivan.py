"""Lynch and Brown's (2006) Bayesian extension of Sullivan's method.

1. Mortality by age and group is merged into a survey that sees each person once.
2. A Gibbs sampler draws the coefficients of a probit regression of health on the covariates.
3. Each draw gives a profile's prevalence π_x and probability of dying q_x. They are the margins of
   a transition table P_x, whose cells are drawn by ecological inference.
4. The multistate life table follows: with L_x the years lived in the interval, by origin,

       e_x = π_x L_x + (1 − q_x) e_{x+1},

   and the open interval has Sullivan's π / m.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import ClassVar, Literal

import numpy as np

from simlab.data import CrossSection, Estimates, Target
from simlab.data.arrays import Bools, Floats
from simlab.data.covariates import Value
from simlab.errors import FitError, require, require_choice
from simlab.lifetable.ecological import constant_forces, draw_tables, linear_years
from simlab.lifetable.single import positions
from simlab.models.formula import covariates_of
from simlab.shell import quote

from .base import Estimator, unanswered, with_cautions
from .bayes.cautions import cautions, unlike_sullivan
from .bayes.equations import Equation, Health, Mortality
from .bayes.merge import Merged
from .bayes.posterior import LifeTables, Posterior
from .bayes.profiles import Fit, margins, stratify

#: Each kept draw holds a life table for every profile, so more would fill the memory.
MOST_DRAWS = 50_000


@dataclass(frozen=True, kw_only=True)
class BayesSullivan(Estimator):
    """Health expectancies for any covariate profile, from one survey and a mortality table.

    Attributes
    ----------
    mortality : {"known", "sampled"}
        Take the table's rates as they are, with only the error of its counts if it has any. Or,
        as the paper does, draw a probit's coefficients as if the rates were a sample.
    person_years : {"exponential", "linear"}
        Constant rates within each interval, as in the paper, or moves at its middle.
    open_age : int
        In an open table, older age groups are joined in the open interval.
    chains, iterations, burn_in, thin : int
        Each chain runs for ``iterations``, drops the first ``burn_in`` and keeps one in ``thin``.
    trace : int
        How many draws of each profile's healthy and total years to return as rows.
    formula, by : optional
        The health equation, and the covariates whose groups are fitted apart. By default, the
        target's.
    """

    needs: ClassVar[type] = CrossSection

    mortality: Literal["known", "sampled"] = "known"
    person_years: Literal["exponential", "linear"] = "exponential"
    open_age: int = 95
    chains: int = 4
    iterations: int = 1500
    burn_in: int = 250
    thin: int = 5
    trace: int = 0
    formula: str | None = None
    by: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        require_choice("mortality", self.mortality, ("known", "sampled"))
        require_choice("person_years", self.person_years, ("exponential", "linear"))
        for name, least in (
            ("open_age", 0),
            ("chains", 1),
            ("iterations", 1),
            ("burn_in", 0),
            ("thin", 1),
            ("trace", 0),
        ):
            value = getattr(self, name)
            require(
                isinstance(value, int | np.integer) and value >= least,
                f"{name} cannot be {value!r}. Give a whole number, {least} or more.",
            )
        require(
            len(self._kept) >= 4,
            f"iterations={self.iterations}, burn_in={self.burn_in} and thin={self.thin} keep fewer "
            "than 4 draws of a chain. Raise iterations, or lower the others.",
        )
        require(
            self.chains * len(self._kept) <= MOST_DRAWS,
            f"These chains would keep over {MOST_DRAWS:,} draws. Raise thin.",
        )
        if self.formula is not None:
            covariates_of(self.formula)

    @property
    def _kept(self) -> range:
        return range(self.burn_in + self.thin - 1, self.iterations, self.thin)

    def fit(
        self,
        data: CrossSection,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
    ) -> Estimates:
        """Summaries of the posterior. One profile's failure leaves the others' rows."""
        target = target or Target()
        rows = self.sample(data, target, rng).summarize(target, data.tables[0].time, self.trace)
        covariates = covariates_of(self.formula or target.formula)
        open_age = target.last_age or max((self.open_age, *target.ages))
        said = cautions(data, covariates, open_age, self.mortality == "sampled")
        misfit = unlike_sullivan(data, covariates, target, rows)
        return with_cautions(rows, data.source, chain(said, misfit, unanswered(target, rows)))

    def sample(
        self,
        data: CrossSection,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
    ) -> Posterior:
        """The draws themselves: the coefficients, and each profile's life tables at every age."""
        target, rng = target or Target(), np.random.default_rng(0 if rng is None else rng)
        by = target.by if self.by is None else self.by
        target = replace(target, formula=self.formula or target.formula, by=by)
        merged = Merged.of(data, target.last_age, max((self.open_age, *target.ages)))
        positions(merged.age, target.ages)  # refuse wrong ages before the long part
        wanted = self._profiles(merged, target)

        groups = merged.people.covariates.keep(target.by)
        fits: list[Fit | FitError] = []
        equations: dict[tuple[str, str], Equation] = {}
        for group in range(groups.n_patterns):
            try:
                fit = self._sample_group(merged, groups.index == group, target, rng)
            except FitError as error:
                fits.append(error)
                continue
            fits.append(fit)
            label = target.label(groups.values(group))
            equations |= {
                (label, s): own for s, own in zip(data.states[1:], fit, strict=True) if own
            }

        strata = stratify(merged, groups, fits, rng)
        profiles, failures = {}, {}
        for profile, values in wanted.items():
            try:
                rate, prevalence = margins(merged, strata, values, target.formula)
                profiles[profile] = self._life_tables(merged, rate, prevalence, rng)
            except FitError as error:
                failures[profile] = str(error)
        if not profiles:
            raise FitError(failures[""])
        return Posterior(data.states, merged.age, self.chains, profiles, equations, failures)

    def _profiles(self, merged: Merged, target: Target) -> dict[str, Mapping[str, Value]]:
        """Those that the model can tell apart. A formula of its own may be coarser than some."""
        known = {*covariates_of(target.formula), *target.by, *merged.split_by}
        wanted = target.groups(merged.people.covariates)
        for profile, values in wanted.items():
            for name in values.keys() - known:
                require(
                    self.formula is not None,
                    f"The profile {profile} sets {name}, which is in neither the formula nor the "
                    f"mortality table. Add it: {quote(f'formula={target.formula} + {name}')}.",
                )
        return {profile: values for profile, values in wanted.items() if values.keys() <= known}

    def _sample_group(
        self, merged: Merged, rows: Bools, target: Target, rng: np.random.Generator
    ) -> Fit:
        """Step 2, for the respondents who are fitted together."""
        origin, shape = target.age_origin, (self.chains, len(self._kept))
        health = Health.sample(merged, rows, target.formula, origin, self.chains, self._kept, rng)
        if self.mortality == "known":
            return health, None
        return health, Mortality.sample(merged, rows, health.terms.covariates, origin, shape, rng)

    def _life_tables(
        self, merged: Merged, rate: Floats, unhealthy: Floats, rng: np.random.Generator
    ) -> LifeTables:
        """Steps 3 and 4, from rates by interval and prevalence at their bounds."""
        closed = len(merged.age) - merged.is_open
        width = merged.width[:closed]
        q = rate[:, :closed] / (1 / width + rate[:, :closed] / 2)
        tables = draw_tables(unhealthy[:, :closed], unhealthy[:, 1 : closed + 1], q, rng)
        for age in merged.age[:closed][np.isnan(tables[0, 0]).any(axis=0)]:
            raise FitError(
                f"No transition table meets the five constraints at age {age:g}: too few survive "
                f"the year in their state. Set the estimator's open_age to {age:g} or less, and "
                "ask for no older ages; or close the table there with last_age."
            )
        lived, negative = constant_forces(tables)
        if self.person_years == "linear":
            lived = linear_years(tables)

        prevalence = np.stack((1 - unhealthy, unhealthy), axis=-1)
        years = np.zeros((len(rate), closed + 1, 2))
        years[:, :closed] = np.einsum("dxi,ijdx,x->dxj", prevalence[:, :closed], lived, width)
        if merged.is_open:
            if not rate[:, -1].all():
                raise FitError(
                    f"Nobody dies in the open interval {merged.age[-1]:g}+, so life there has no "
                    "end. Merge it with the age group before, or close the table with last_age."
                )
            years[:, -1] = prevalence[:, -1] / rate[:, -1:]
        for x in reversed(range(closed)):
            years[:, x] += (1 - q[:, x, None]) * years[:, x + 1]
        ages = len(merged.age)
        return LifeTables(
            years[:, :ages], prevalence[:, :ages], tables.transpose(2, 3, 0, 1), negative
        )
