"""A target put to the groups' fits: the keys of its rows, and their values under any fits.

First come each group's log-likelihood, its count of unidentified coefficients, and the
coefficients. Then each profile and each contrast has the same rows: the prevalence, the
quantities', and any that the method adds. Last come the parts of each gap.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cached_property, lru_cache
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from simlab.data import Estimates, Key, Panel, Target
from simlab.data.arrays import Bools, Floats, Ints
from simlab.errors import FitError, require
from simlab.inference import delta
from simlab.inference.search.maximise import Search
from simlab.lifetable.grid import Grid, Horizon
from simlab.models.formula import uses_age
from simlab.models.links import LINKS

from .alive import NO_PREVALENCE, Alive, Subjects
from .calibration import NO_FACTOR, Calibration, calibration_keys
from .fit import Cohort, GroupFit
from .method import PanelMethod
from .parts import NO_DOUBLE, Gap, part_keys
from .prevalence import common_entry
from .profiles import Profiles
from .quantities import Axes, Gain, Quantity, asked_for, flat
from .table import Factors, PatternTable, Separated

Labels = tuple[tuple[str, str], ...]
#: The estimands that lie between 0 and 1.
SHARES = ("prob", "prevalence", "le_share", "misreport", "ever_enter", "dropout", "class_share")
#: The rows of a group that come before its coefficients.
HEAD = (Key("loglik"), Key("boundary"))
LONGEST_TABLE = 1000
ENDLESS = (
    "Some never die in the fitted model, whose mortality is too low or falls with age. Close the "
    "table with last_age."
)


class GroupTables(NamedTuple):
    """One group's life tables.

    Attributes
    ----------
    values : mapping of grid to (array, Separated)
        All the quantities' values, shape (patterns, ages, origins, values, size), and their chain.
    widths : list of int
        How many of those each quantity has.
    endless : int
        The number of patterns whose open table never ends.
    """

    values: Mapping[Grid, tuple[Floats, Separated]]
    widths: list[int]
    endless: int

    @property
    def unfinished(self) -> bool:
        return any(np.isnan(values[..., 0]).any() for values, _ in self.values.values())


class Tabulation(NamedTuple):
    """What some fits give. A group whose fit failed in a replicate has None."""

    fits: Sequence[GroupFit | None]
    alive: Alive
    lives: Sequence[GroupTables | None]
    factors: Factors
    size: int


class Question:
    """The rows that a target asks of some fits.

    Attributes
    ----------
    failed : mapping of profile to reason
        The profiles that draw on a group with no fit, or on nobody.
    names, contrasts : tuples
        The profiles and the contrasts that have values.
    """

    def __init__(
        self,
        method: PanelMethod,
        target: Target,
        profiles: Profiles,
        fits: Sequence[GroupFit],
        failed: Mapping[str, str],
        seed: int,
        quantities: tuple[Quantity, ...] | None = None,
    ) -> None:
        """``seed`` is that of the method's extra rows. Replicates share it, to add no spread."""
        self.method, self.target, self.fits, self.failed = method, target, tuple(fits), failed
        self.panel, self._seed, clock = fits[0].sample.panel, seed, method.clock
        self.ages = ages = reported_ages(self.panel, target)
        self.names = tuple(name for name in profiles.values if name not in failed)
        self.contrasts = tuple(pair for pair in target.contrasts if failed.keys().isdisjoint(pair))
        moves, official = fits[0].sample.moves, self.panel.life_table if method.calibrate else ()
        self.axes = Axes(moves.states, moves.labels, tuple(ages.tolist()), clock)
        if quantities is None:
            quantities = asked_for(target, clock) if method.markov else ()
        has_rates = clock.of_rates or clock.link in LINKS
        self.quantities = tuple(q for q in quantities if has_rates or not isinstance(q, Gain))
        ageing = uses_age(fits[0].sample.terms.formula)
        self.horizon = Horizon(clock, self.axes.ages, target.last_age, ageing, bool(official))
        link, kind = method.step_link(), method.prevalence
        tables = [
            PatternTable(link, self.horizon, fit.sample, fit.group.members, official)
            for fit in fits
        ]
        usual = next(field.default for field in fields(method) if field.name == "prevalence")
        entries = [
            common_entry(self.panel, fit.group.persons, ages)
            if kind in ("local", "smoothed", usual)
            else None
            for fit in fits
        ]
        survivors = target.mix == "survivors" or fits[0].maximum.likelihood.classes > 1
        self.who = Subjects(
            profiles, tables, entries, ages, kind, survivors, Search(method.boundary)
        )
        self._calibration_rows = bool(official) and any(
            map(target.wants, ("calibration", "survival"))
        )
        split = self.contrasts if method.markov and target.wants("le_part") else ()
        self.gaps = [Gap(self.who, fits, contrast) for contrast in split]

    @cached_property
    def full(self) -> Tabulation:
        """The sample's own answer, with a gradient."""
        return self.answer(self.fits, Alive(self.who, self.fits), gradient=True)

    def answer(
        self,
        fits: Sequence[GroupFit | None],
        alive: Alive,
        known: Tabulation | None = None,
        gradient: bool = False,
    ) -> Tabulation:
        """The life tables of some fits. Those that are ``known`` are kept, unless calibrated."""
        size, factors, kept = alive.size if gradient else 1, {}, set()
        lives: list[GroupTables | None] = [None] * len(fits)
        if known is not None and not self.method.calibrate:
            kept = {place for place, fit in enumerate(fits) if fit is known.fits[place]}
            lives = [own if place in kept else None for place, own in enumerate(known.lives)]
        for grids in self.horizon.attempts():
            if self.method.calibrate:
                each = (Calibration(fits, alive, grid, self.method.survival) for grid in grids)
                factors = {own.grid: own.factors(gradient and self.method.markov) for own in each}
            answer = Tabulation(fits, alive, lives, factors, size)
            todo = [place for place, fit in enumerate(fits) if fit and place not in kept]
            for place in todo:
                lives[place] = self._tabulate(answer, place, grids)
            ended = {place for place in todo if (own := lives[place]) and not own.unfinished}
            if len(ended) == len(todo):
                break
            kept |= set() if factors else ended  # the factors of a longer table are others
        return answer

    def values(self) -> Estimates:
        """The sample's rows, without their errors."""
        values = np.full((4, len(self.keys)), np.nan)
        values[0] = self.rows(self.full)[:, 0]
        return Estimates(self.keys, values)

    def values_at(
        self, known: Tabulation, group: int, coefficients: Floats, multiplier: Floats | None = None
    ) -> Floats:
        """Every row's value, with other coefficients in one group of a known answer."""
        fits, alive = list(known.fits), known.alive
        fits[group] = (fit := fits[group]) and fit.at(coefficients)
        if alive.seen[group].gradient is not None:  # who is in which state follows from the fit
            alive = Alive(self.who, fits, multiplier, alive)
        elif self.who.prevalence == "period":
            alive = Alive(self.who, fits, multiplier, alive, alive.logits)
        return self.rows(self.answer(fits, alive, known))[:, 0]

    def cohorts(self, answer: Tabulation, name: str, age: int | None) -> list[Cohort]:
        """A profile's, or none if one of them has no fit or no weight. See `Alive.cohort`."""
        added = {self.axes.ages[grid.which[0]]: own[..., 0] for grid, own in answer.factors.items()}
        parts = answer.alive.parts[name] if self._has(answer, name) else []
        cohorts = [answer.alive.cohort(part, answer.fits[part.group], age, added) for part in parts]  # type: ignore[arg-type]
        return cohorts if all(np.isfinite(each.share).all() for each in cohorts) else []

    def rows(self, answer: Tabulation) -> Floats:
        """Every row, shape (keys, size). What a missing group would give is NaN."""
        own = np.full((self.heads[-1], answer.size), np.nan)
        for place, fit in ((place, fit) for place, fit in enumerate(answer.fits) if fit):
            heads = slice(self.heads[place], self.heads[place] + len(HEAD))
            own[heads, 0] = fit.maximum.loglik, fit.unidentified[fit.reported].sum()
            change = fit.maximum.likelihood.parameters.to_original
            coefficients = np.column_stack((fit.parameters, change))[fit.reported]
            own[self.coefficients(place)] = self._placed(coefficients, answer, place)
        table = self._with_extras(self._of_profiles(answer), answer)
        named = dict(zip(self.names, table, strict=True))
        differences = [named[one] - named[other] for one, other in self.contrasts]
        grids = [tuple(each.values) if each and not each.endless else None for each in answer.lives]
        parts = np.empty((len(self.gaps), len(self._part_keys), answer.size))
        for rows, gap in zip(parts, self.gaps, strict=True):
            rows[:] = gap.parts(
                answer.alive, grids, lambda *of: self._equations(answer, *of), answer.size
            )
        return np.vstack((own, *table, *differences, *parts))

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        return sum((block.keys for block in self._blocks), ())

    @cached_property
    def is_share(self) -> Bools:
        """Which rows lie between 0 and 1."""
        return np.concatenate([block.is_share for block in self._blocks])

    @cached_property
    def age_of(self) -> Ints:
        """For each row, the place of the age at which it draws on those alive."""
        return np.concatenate([block.age for block in self._blocks])

    @cached_property
    def heads(self) -> list[int]:
        """The first row of each group, and then that of the profiles."""
        return np.cumsum([0, *(len(HEAD) + len(fit.reported) for fit in self.fits)]).tolist()

    @cached_property
    def is_head(self) -> Bools:
        """Which rows describe a group's fit, and so have no error."""
        marked = np.zeros(len(self.keys), dtype=bool)
        marked[np.add.outer(self.heads[:-1], range(len(HEAD)))] = True
        return marked

    def coefficients(self, group: int) -> slice:
        """The rows of a group's coefficients."""
        return slice(self.heads[group] + len(HEAD), self.heads[group + 1])

    @cached_property
    def extras(self) -> tuple[Estimates, ...]:
        """The method's own rows for each profile in the sample, if it has any."""
        return self._extras(self.full)

    def with_reasons(self, rows: Estimates) -> Estimates:
        """Flag each row that has no estimate, with the cause if it is known."""
        missing, full = ~np.isfinite(rows.estimate), self.full
        if not missing.any():
            return rows
        estimand = np.array([key.estimand for key in rows.keys])
        of_lives = ~np.isin(estimand, ("prevalence", "prob", "rate", "misreport"))

        def of(names: Sequence[str | int]) -> Bools:
            return missing & [key.profile in names or key.versus in names for key in rows.keys]

        for fit, lives in zip(self.fits, full.lives, strict=True):
            if lives and lives.endless:
                own = of([*fit.group.parts]) & of_lives
                rows = rows.flag(own, ENDLESS)
                if len(fit.maximum.flat):
                    rows.values[1:, own] = [[np.inf], [-np.inf], [np.inf]]
        unknown = [
            name for name, own in full.alive.prevalence.items() if np.isnan(own[..., 0]).any()
        ]
        rows = rows.flag(of(unknown), NO_PREVALENCE[str(self.who.prevalence)])
        if any(np.isnan(factor[..., 0]).any() for factor in full.factors.values()):
            rows = rows.flag(missing, NO_FACTOR)
        rows = rows.flag(missing & (estimand == "le_gain"), ENDLESS)
        for gap in (gap for gap in self.gaps if not gap.complete):
            of_gap = [key[-2:] == gap.contrast for key in rows.keys]
            rows = rows.flag((estimand == "le_part") & of_gap, NO_DOUBLE)
        return rows.flag(missing, "This value is undefined in the fitted model.")

    def failures(self) -> Estimates:
        """A row for each profile with no fit, and the rows of each contrast that draws on one."""
        time = self.panel.time
        parts = [Estimates.failure(reason, name, time) for name, reason in self.failed.items()]
        for pair in (pair for pair in self.target.contrasts if pair not in self.contrasts):
            lost = _stamped(self._profile_keys + self._part_keys, time, (pair,), ()).keys
            flags = dict.fromkeys(
                range(len(lost)), self.failed.get(pair[0]) or self.failed[pair[1]]
            )
            parts.append(Estimates(lost, np.full((4, len(lost)), np.nan), flags))
        return Estimates.concat(parts)

    def _equations(
        self, answer: Tabulation, place: int, table: PatternTable, grid: Grid
    ) -> Separated:
        fit, first = answer.fits[place], answer.alive.first[place] if answer.size > 1 else None
        assert fit is not None
        return table.equations(fit, grid, first, answer.factors.get(grid))

    def _tabulate(self, answer: Tabulation, place: int, grids: tuple[Grid, ...]) -> GroupTables:
        table, values, endless = self.who.tables[place], {}, 0
        widths: list[int] = []

        def tabulated(grid: Grid, equations: Separated) -> tuple[Floats, int]:
            batches, never_ending = [], 0
            for lives in table.recursions(grid, equations):
                each = [quantity.of_patterns(lives) for quantity in self.quantities]
                batches.append(np.concatenate(each or [lives.years], axis=3))
                widths[:] = (own.shape[3] for own in each)
                never_ending += int(lives.endless.sum())
            return np.concatenate(batches), never_ending

        for grid in grids if self.quantities or self.gaps else ():
            equations = self._equations(answer, place, table, grid)
            alike = equations.stand_ins()
            own, count = tabulated(grid, equations._replace(chain=None) if alike else equations)
            if alike:
                exact, own = own, tabulated(grid, alike[0])[0][alike[1]]
                own[..., :1] = exact
            values[grid], endless = (own, equations), endless + count
        return GroupTables(values, widths, endless)

    def _has(self, answer: Tabulation, name: str) -> bool:
        """Whether every group that a profile draws on has a fit."""
        pairs = zip(self.fits, answer.fits, strict=True)
        return all(fit is not None or name not in own.group.parts for own, fit in pairs)

    def _placed(self, values: Floats, answer: Tabulation, place: int) -> Floats:
        """Values with a gradient in one group's coefficients, at the answer's size."""
        if answer.size == 1:
            return values[..., :1]
        return delta.widen(values, answer.size, answer.alive.first[place])

    def _of_profiles(self, answer: Tabulation) -> Floats:
        """The rows that every profile has, shape (profiles, keys, size)."""
        alive, size, ages = answer.alive, answer.size, len(self.ages)
        widths = next((lives.widths for lives in answer.lives if lives), [])
        living = len(self.axes.living)
        means = np.zeros((len(self.names), ages, 1 + living, sum(widths), size))
        prevalence = np.zeros((len(self.names), ages, living, size))
        others = np.zeros((len(self.names), len(self._other_keys), size))
        for row, name in enumerate(self.names):
            if not self._has(answer, name):
                means[row] = prevalence[row] = others[row] = np.nan
                continue
            prevalence[row] = alive.prevalence[name][..., :size]
            for part in alive.parts[name]:
                fit, lives = answer.fits[part.group], answer.lives[part.group]
                assert fit is not None
                pattern = fit.group.members.index[part.members]
                for grid, (values, equations) in lives.values.items() if lives and widths else ():
                    means[row, grid.which] += part.means(
                        values, equations, pattern, grid.which, size
                    )
                own = fit.maximum.likelihood.extra_rows(fit.maximum.coefficients)[1]
                first = len(self._other_keys) - len(own)
                others[row, first:] += part.share * self._placed(own, answer, part.group)
                if self._calibration_rows:
                    grid, factor = next(iter(answer.factors.items()))
                    calibration = Calibration(answer.fits, alive, grid, self.method.survival)
                    others[row, :first] += calibration.rows(part, delta.widen(factor, size))
        each = zip(self.quantities, np.split(means, np.cumsum(widths, dtype=int), 3), strict=False)
        return flat(
            prevalence, *(quantity.of_profiles(own, self.axes) for quantity, own in each), others
        )

    def _extras(self, answer: Tabulation) -> tuple[Estimates, ...]:
        """Survivors differ from age to age, so the method is then asked for one age at a time."""
        replicate, extras = answer is not self.full, []
        for name in self.names if self.method.has_extra_rows else ():
            found = []
            for age in range(len(self.ages)) if self.who.survivors else [None]:  # type: ignore[list-item]
                ages = self.ages if age is None else self.ages[age : age + 1]
                asked = ages, self.target.last_age, np.random.default_rng(self._seed), replicate
                try:
                    if cohorts := self.cohorts(answer, name, age):
                        found.append(self.method.extra_rows(cohorts, *asked))
                except FitError:
                    if not replicate:
                        raise
            extras.append(Estimates.concat(found))
        return tuple(extras)

    def _with_extras(self, table: Floats, answer: Tabulation) -> Floats:
        """One whose key the life table also has replaces that estimate, and keeps its gradient."""
        if not self.extras:
            return table
        place = self._place
        wider = np.full((len(table), len(place) + 1, answer.size), np.nan)  # the last takes others
        wider[:, : table.shape[1]] = table
        wider[:, self._extra_places, 0] = np.nan
        extras = self.extras if answer is self.full else self._extras(answer)
        for row, extra in zip(wider, extras, strict=True):
            places = np.array([place.get(key, -1) for key in extra.keys], dtype=int)
            row[places, 0] = extra.estimate
            row[places[list(extra.flags)], 0] = np.nan
        return wider[:, :-1]

    @cached_property
    def _place(self) -> dict[Key, int]:
        return {key: place for place, key in enumerate(self._profile_keys)}

    @cached_property
    def _extra_places(self) -> list[int]:
        return sorted({self._place[key] for extra in self.extras for key in extra.keys})

    @cached_property
    def _other_keys(self) -> tuple[Key, ...]:
        """Those of calibration, and the likelihood's own."""
        maximum, official = self.fits[0].maximum, self.panel.life_table
        calibrated = calibration_keys(self.horizon, official) if self._calibration_rows else ()
        return *calibrated, *maximum.likelihood.extra_rows(maximum.coefficients)[0]

    @cached_property
    def _profile_keys(self) -> tuple[Key, ...]:
        keys = _keys_of(self.quantities, self.axes) + self._other_keys
        for extra in self.extras:
            keys = tuple(dict.fromkeys(keys + extra.keys))
        return keys

    @cached_property
    def _part_keys(self) -> tuple[Key, ...]:
        return part_keys(self.axes) if self.method.markov and self.target.wants("le_part") else ()

    @cached_property
    def _blocks(self) -> list["_Block"]:
        pairs = (*((name, "") for name in self.names), *self.contrasts)
        each: list[tuple[tuple[Key, ...], Labels]] = []
        each += ((_own_keys(fit), ((fit.group.label, ""),)) for fit in self.fits)
        each += (self._profile_keys, pairs), (self._part_keys, tuple(g.contrast for g in self.gaps))
        return [_stamped(keys, self.panel.time, whose, self.axes.ages) for keys, whose in each]


def reported_ages(panel: Panel, target: Target) -> Floats:
    """The target's ages, or else at most a dozen round ones within the range of the data."""
    ages = np.array(target.ages) if target.ages else _round_ages(panel, target)
    require(
        (target.last_age or ages[-1]) - ages[0] <= LONGEST_TABLE,
        f"The life table would span more than {LONGEST_TABLE} years. Give ages and last_age in "
        "years, or set last_age=null for an open table.",
    )
    return ages


def _round_ages(panel: Panel, target: Target) -> Floats:
    youngest, oldest = np.quantile(panel.age[panel.state != len(panel.states) - 1], [0, 0.99])
    if target.last_age is not None:
        require(
            youngest < target.last_age,
            f"last_age={target.last_age:g} is below every age in the data. Raise it, or set ages.",
        )
        oldest = min(oldest, target.last_age - 1e-6)
    spacings = (1, 5, 10, 100)
    spacing = next((s for s in spacings if oldest - youngest < 12 * s), spacings[-1])
    # An age a month short of the data is no extrapolation to speak of.
    first, last = math.ceil((youngest - 1 / 12) / spacing), math.floor(oldest / spacing)
    ages = spacing * np.arange(first, last + 1, dtype=float)
    return ages if len(ages) else np.array([youngest])


class _Block(NamedTuple):
    keys: tuple[Key, ...]
    is_share: Bools
    age: Ints


# Keys are cached, being the same in every replicate of a study.


@lru_cache(maxsize=256)
def _stamped(
    keys: tuple[Key, ...], time: float | None, profiles: Labels, ages: tuple[float, ...]
) -> _Block:
    """The keys for each (profile, versus) in turn. Calibration's are all of the first age."""
    time, place = None if time is None else float(time), {x: i for i, x in enumerate(ages)}
    keys = tuple(Key(*key[:6], time, *pair) for pair in profiles for key in keys)
    is_share = [key.estimand in SHARES and not key.versus for key in keys]
    age = [0 if key.estimand == "calibration" else place.get(key.age or 0, 0) for key in keys]
    return _Block(keys, np.array(is_share, dtype=bool), np.array(age, dtype=int))


def _own_keys(fit: GroupFit) -> tuple[Key, ...]:
    moves, names = fit.equations.moves, fit.equations.names
    has = tuple(moves.has(names).ravel().tolist())
    return _equation_keys(moves.labels, names, fit.clock.scale, has)


@lru_cache(maxsize=256)
def _equation_keys(
    moves: Labels, names: tuple[str, ...], scale: str, has: tuple[bool, ...]
) -> tuple[Key, ...]:
    pairs = compress(product(moves, names), has)
    return (*HEAD, *(Key("coef", *move, name, scale) for move, name in pairs))


@lru_cache(maxsize=256)
def _keys_of(quantities: tuple[Quantity, ...], axes: Axes) -> tuple[Key, ...]:
    shares = (Key("prevalence", state=j, age=x) for x, j in product(axes.ages, axes.living))
    return *shares, *(key for quantity in quantities for key in quantity.keys(axes))
