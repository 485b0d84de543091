"""Lynch and Brown's section 2.2: the probit equations of health and of mortality.

Their errors are independent, so the two are sampled apart.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import ndtr, ndtri

from simlab.data import Covariates
from simlab.data.arrays import Bools, Floats
from simlab.data.covariates import Value
from simlab.errors import FitError
from simlab.inference.probit import Probit, precision_root
from simlab.models.formula import Terms, covariates_of, declares_category

from .merge import Merged, at_birthdays

#: More covariate patterns than this are averaged in as many classes of like risk.
CLASSES = 64
#: The numbers in one block of a design matrix.
_BLOCK = 4_000_000


@dataclass(frozen=True, eq=False)
class Equation:
    """A probit's terms, and draws of their coefficients in shape (chains, draws, terms)."""

    terms: Terms
    draws: Floats

    @property
    def coefficients(self) -> Floats:
        """The chains one after another."""
        return self.draws.reshape(-1, self.draws.shape[-1])


@dataclass(frozen=True, eq=False)
class Health(Equation):
    """The probability of being in the second state.

    Attributes
    ----------
    ages : array
        Where to predict: at the birthdays and in the open interval or, if age is a category, at
        the surveyed age nearest to each interval.
    """

    ages: Floats

    @classmethod
    def sample(
        cls,
        merged: Merged,
        rows: Bools,
        formula: str,
        age_origin: float,
        chains: int,
        kept: range,
        rng: np.random.Generator,
    ) -> Self:
        """Run the Gibbs sampler on some respondents."""
        people, middle = merged.people, merged.middle
        if declares_category(formula, "age"):
            age = middle[merged.interval[rows]]
            surveyed = np.unique(age)
            ages = surveyed[np.abs(middle[:, None] - surveyed).argmin(axis=1)]
        else:
            age = people.age[rows]
            end = middle[-1] if merged.is_open else merged.age[-1] + merged.width[-1]
            ages = np.append(merged.age, end)
        covariates = merged.covariates(rows, covariates_of(formula))
        terms = Terms.of(formula, covariates, age, age_origin)
        cell = np.unique(age, return_inverse=True)[1] * covariates.n_patterns + covariates.index
        _, first, row = np.unique(cell, return_index=True, return_inverse=True)
        columns = terms.matrix(age[first], covariates.take(first))
        probit = Probit(columns, terms.names, row, people.state[rows] == 1, people.weight[rows])
        return cls(terms, probit.sample(chains, kept, rng), ages)

    def prevalence(self, covariates: Covariates, weight: Floats) -> Floats:
        """The mean over some persons, at each birthday and in the open interval: (draws, ages)."""
        covariates = covariates.keep(self.terms.covariates)
        weight = np.bincount(covariates.index, weight) / weight.sum()
        classes = self._classes(covariates, weight)
        share = classes.sum(axis=1)
        blocks = math.ceil(len(weight) * len(self.ages) * len(self.terms.names) / _BLOCK)
        columns = np.concatenate(
            [
                np.tensordot(classes / share[:, None], self.terms.by_age(covariates, ages), 1)
                for ages in np.array_split(self.ages, min(blocks, len(self.ages)))
            ],
            axis=1,
        )
        mean = np.zeros((len(self.coefficients), len(self.ages)))
        for own, part in zip(columns, share, strict=True):
            mean += part * ndtr(self.coefficients @ own.T)
        return at_birthdays(mean) if declares_category(self.terms.formula, "age") else mean

    def _classes(self, covariates: Covariates, weight: Floats) -> Floats:
        """Each pattern's weight in each class, shape (classes, patterns)."""
        if len(weight) <= CLASSES:
            return np.diag(weight)
        columns = self.terms.by_age(covariates, self.ages[[len(self.ages) // 2]])[:, 0]
        risk = columns @ self.coefficients.mean(axis=0)
        member = np.digitize(risk, np.linspace(risk.min(), risk.max(), CLASSES + 1)[1:-1])
        return (np.unique(member)[:, None] == member) * weight


@dataclass(frozen=True, eq=False)
class Mortality(Equation):
    """The paper's equation of mortality, in age and the covariates that the tables know.

    Each respondent's latent score is Φ⁻¹(q), and the coefficients are drawn from
    N((X'X)⁻¹ X'z, (X'X)⁻¹), as if those scores were a sample with variance 1. X holds the survey's
    covariates too, whose coefficients are then set to zero. That leaves the intercept as uncertain
    as a prediction for a person with no education and no income. The paper's prior would drop
    those covariates from X instead, but its printed standard deviations are then out of reach.
    """

    @classmethod
    def sample(
        cls,
        merged: Merged,
        rows: Bools,
        surveyed: tuple[str, ...],
        age_origin: float,
        shape: tuple[int, int],
        rng: np.random.Generator,
    ) -> Self:
        """Independent draws, (chains, draws) of them. ``surveyed`` are health's covariates."""
        interval = merged.interval[rows]
        age, rate = merged.middle[interval], merged.rate[merged.table[rows], interval]
        for person in np.flatnonzero(~((rate > 0) & (rate < 2))):
            raise FitError(
                f"The probability of dying at {merged.age[interval[person]]:g} is 0, 1 or unknown, "
                "so it has no probit. Use wider age groups, or the setting mortality=known."
            )
        covariates = merged.covariates(rows, tuple(dict.fromkeys((*merged.split_by, *surveyed))))
        varying = [name for name, values in covariates.patterns.items() if len(set(values)) > 1]
        every, known = (
            Terms.of(" + ".join(["age", *map("`{}`".format, names)]), covariates, age, age_origin)
            for names in (varying, [name for name in varying if name in merged.split_by])
        )
        columns, weight = every.matrix(age, covariates), merged.people.weight[rows]
        weight = weight / weight.mean()
        root = precision_root(columns, weight, every.names)
        centre = solve_triangular(root, (weight * ndtri(rate / (1 + rate / 2))) @ columns, "T")
        noise = rng.standard_normal((math.prod(shape), len(root)))
        draws = solve_triangular(root, (centre + noise).T).T
        kept = [every.names.index(name) for name in known.names]
        return cls(known, draws[:, kept].reshape(*shape, -1))

    def rates(self, values: Mapping[str, Value], ages: Floats) -> Floats:
        """The death rates of one group, shape (draws, ages)."""
        group = Covariates.of({name: [value] for name, value in values.items()}, 1)
        q = ndtr(self.coefficients @ self.terms.by_age(group, ages)[0].T)
        return q / (1 - q / 2)


def known_rates(merged: Merged, table: int, draws: int, rng: np.random.Generator) -> Floats:
    """A table's own rates, with the Poisson error of its deaths if it counts them.

    Returns
    -------
    array, shape (draws, intervals)
    """
    rate = np.tile(merged.rate[table], (draws, 1))
    if merged.deaths is None:
        return rate
    deaths = np.maximum(merged.deaths[table], 1)
    error = (rng.gamma(deaths, size=(draws, len(deaths))) / deaths)[:, merged.source]
    # In the open interval the error goes on the years, 1 / m, whose mean is then finite.
    return rate * np.where(np.isinf(merged.width), 1 / error, error)
