"""The columns of several formulas side by side, for a model in which each move has its own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from simlab.data import Covariates
from simlab.data.arrays import Floats

from .formula import Terms


def joined(formulas: Sequence[str]) -> str:
    """A formula with the terms of all of these."""
    return " + ".join(dict.fromkeys(formulas))


@dataclass(frozen=True, eq=False)
class JoinedTerms:
    """As `Terms`, with each column of the ``parts`` once. Some may be combinations of others."""

    parts: tuple[Terms, ...]

    @property
    def formula(self) -> str:
        return joined([part.formula for part in self.parts])

    @property
    def age_origin(self) -> float:
        return self.parts[0].age_origin

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in self.parts for name in part.covariates))

    @property
    def linear_in_age(self) -> bool:
        return all(part.linear_in_age for part in self.parts)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for part in self.parts for name in part.names))

    def matrix(self, age: Floats, covariates: Covariates) -> Floats:
        """The columns for rows with these ages and covariates, shape (rows, columns)."""
        return self._join([part.matrix(age, covariates) for part in self.parts])

    def by_age(self, covariates: Covariates, ages: Floats) -> Floats:
        """The columns for every pattern at every age, shape (patterns, ages, columns)."""
        return self._join([part.by_age(covariates, ages) for part in self.parts])

    def _join(self, columns: list[Floats]) -> Floats:
        every = [name for part in self.parts for name in part.names]
        return np.concatenate(columns, axis=-1).take([every.index(n) for n in self.names], axis=-1)


AnyTerms = Terms | JoinedTerms


def parts_of(terms: AnyTerms) -> tuple[Terms, ...]:
    """Each formula's own terms."""
    return terms.parts if isinstance(terms, JoinedTerms) else (terms,)


def columns_of(term: str, terms: AnyTerms) -> list[str]:
    """The columns that a term such as ``sex`` or ``age:sex`` stands for, or else its own name."""

    def factors(text: str) -> set[str]:
        bare = ("".join(factor.split()).replace("`", "") for factor in text.split(":"))
        return {re.sub(r"^((C|(as\.)?factor|relevel)\()+([^,()]+)[,)].*", r"\4", f) for f in bare}

    names = [
        part.names[column]
        for part in parts_of(terms)
        for own, columns in part.spec.term_indices.items()
        if factors(str(own)) == factors(term)
        for column in columns
    ]
    return list(dict.fromkeys(names)) or [term]


def separated(terms: AnyTerms, patterns: Covariates, ages: Floats) -> tuple[Floats, Floats] | None:
    """The columns as functions of age (ages, k) times each pattern's loading (patterns, k, terms).

    The first function is 1. Those of a curved formula span the columns of some of the patterns, and
    are kept only if they fit all the others' too.
    """
    if terms.linear_in_age:
        loading = terms.by_age(patterns, ages[0] + np.arange(2.0))
        loading[:, 1] -= loading[:, 0]
        return np.column_stack((np.ones(len(ages)), ages - ages[0])), loading
    spaced = np.linspace(0, len(ages) - 1, 8).astype(int)
    largest = np.abs(terms.by_age(patterns, ages[spaced])).max(axis=1).argmax(axis=0)
    some = np.union1d(largest, np.linspace(0, patterns.n_patterns - 1, 16).astype(int))
    chosen = {name: column[some] for name, column in patterns.patterns.items()}
    columns = np.hstack([*terms.by_age(Covariates(chosen, some[:0]), ages)])
    change = (columns - columns[0]) / np.abs(columns).max(axis=0).clip(1e-300)
    left, spread, _ = np.linalg.svd(change, full_matrices=False)
    z = np.insert(left[:, spread > 1e-11 * spread[0]], 0, 1, axis=1)
    if z.shape[1] > len(terms.names):
        return None
    probes = np.union1d(spaced, qr(z.T, pivoting=True, mode="r")[1][: z.shape[1]])
    seen = terms.by_age(patterns, ages[probes])
    loading = np.linalg.pinv(z[probes]) @ seen
    fits = np.abs(z[probes] @ loading - seen) <= 1e-9 * np.abs(seen).max(axis=(0, 1))
    return (z, loading) if fits.all() else None
