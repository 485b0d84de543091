"""Who is alive at each reported age, and the mean of a value over them.

A profile's members m have the values v_ms from each state s. With n_ms the weight of those alive
at that age who are like m and in s, and π_s the state's share,

    the value by origin = Σ_m n_ms v_ms / Σ_m n_ms,    the population's = Σ_s π_s × that.

The setting ``prevalence`` gives π. With ``mix=entry`` every origin has the entrants' weights n_m
instead, and the population's value is Σ_m n_m Σ_s π_ms v_ms / Σ_m n_m.

A gradient runs over each group's coefficients and those of its logit, if it needs one; then over a
person more in each state; and then over the columns of each of the `Counts`.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Bools, Floats, Ints
from simlab.errors import require_choice
from simlab.inference import delta
from simlab.inference.search.maximise import Search
from simlab.models.formula import uses_age

from .fit import Cohort, GroupFit
from .prevalence import Counts, Logit, Seen, Window, reach_of
from .profiles import Group, Profiles
from .table import PatternTable, Separated

#: Local shares need the equivalent of so many interviews, within so many years of the data.
ENOUGH, MARGIN = 20, 1.0
#: Everyone counts for this much in a state that nobody is seen in, and again at such an age.
TRACE = 1e-7
_NO_LOGIT = (
    "The prevalence cannot be smoothed: some state is never seen in some category or range of "
    "ages. Set prevalence=period or prevalence=observed."
)
_NOBODY = "Nobody was interviewed at this age. Set prevalence=local."
#: Why each kind of prevalence may have no value.
NO_PREVALENCE = defaultdict(
    lambda: _NO_LOGIT,
    observed=_NOBODY,
    entry=_NOBODY,
    period="The fitted model has no period prevalence at this age, since nobody survives the "
    "decades before it. Set prevalence=local or prevalence=entry.",
)


class Subjects(NamedTuple):
    """Who is asked about. ``tables`` and ``entries`` (see `common_entry`) are by fitted group."""

    profiles: Profiles
    tables: Sequence[PatternTable]
    entries: Sequence[tuple[int, int] | None]
    ages: Floats
    prevalence: str | Mapping[str, float]
    survivors: bool
    search: Search


class Weights(NamedTuple):
    """Some members' weights: a count, times any ``factor``.

    Attributes
    ----------
    counted : array, shape (members, ages, living)
    cell : int array
        Each member's class in the `Counts`, whose columns have the places ``columns``.
    sums : array, shape (living, living)
        Which of its cell's columns a state's count adds up.
    factor : array, shape (members, ages, living, size), optional
        Its gradient has the places from ``first`` on.
    """

    counted: Floats
    cell: Ints
    columns: slice
    sums: Floats
    factor: Floats | None = None
    first: int = 1

    @property
    def value(self) -> Floats:
        return self.counted if self.factor is None else self.counted * self.factor[..., 0]

    def total(
        self, size: int, values: Floats | None = None, ages: Ints | slice = slice(None)
    ) -> Floats:
        """Σ_m weight × values (members, ages, living, k), to (ages, living, k, size).

        The gradient is that through the weights. Without values, it is their sum.
        """
        count, factor = self.counted[:, ages, :, None], self.factor
        own = np.ones_like(count) if values is None else values
        scaled = own if factor is None else own * factor[:, ages, :, :1]
        total = np.zeros((*own.shape[1:], size))
        total[..., 0] = (count * scaled).sum(axis=0)
        if size > 1:
            by_cell = total[..., self.columns].reshape(*own.shape[1:], -1, len(self.sums))
            by_cell[..., self.cell, :] = (
                np.moveaxis(scaled, 0, 3)[..., None] * self.sums[:, None, None]
            )
        if size > 1 and factor is not None:
            gradient = np.moveaxis(count * own, 0, 3) @ np.moveaxis(factor[:, ages, :, 1:], 0, 2)
            total[..., self.first : self.first + gradient.shape[-1]] += gradient
        return total[:, :, 0] if values is None else total


class ProfilePart(NamedTuple):
    """A group's members in one profile. Their weights, times each scale, sum to 1 over the profile.

    The scales have the shape (ages, living, size).
    """

    group: int
    members: slice
    by_origin: Weights
    origin_scale: Floats
    in_whole: Weights
    whole_scale: Floats
    share: float

    @property
    def whole(self) -> Floats:
        """The share of the profile who are like each member and in each state, by age."""
        return self.in_whole.value * self.whole_scale[..., 0]

    def means(
        self, values: Floats, equations: Separated, pattern: Ints, ages: Ints | slice, size: int
    ) -> Floats:
        """Its part of the means of a recursion's ``values``, of which each member has a pattern.

        The shape is (ages, the mix and each origin, k, size).
        """

        def total(weights: Weights) -> Floats:
            sums, chain = weights.total(size, values[..., 0][pattern], ages), equations.chain
            for start in range(0, len(pattern) if size > 1 else 0, 500):  # this bounds the memory
                assert chain is not None
                own, weight = pattern[start : start + 500], weights.value[start : start + 500, ages]
                gradient = weight[..., None, None] * values[own, ..., 1:]
                places = slice(equations.first, equations.first + chain.shape[-1])
                sums[..., places] += np.tensordot(gradient, chain[own], ((0, 4), (0, 1)))
            return sums

        origins = total(self.by_origin)
        whole = origins if self.in_whole is self.by_origin else total(self.in_whole)
        whole = delta.product(whole, self.whole_scale[ages, :, None, :size])
        origins = delta.product(origins, self.origin_scale[ages, :, None, :size])
        return np.concatenate((whole.sum(axis=1, keepdims=True), origins), axis=1)


class Alive:
    """The persons of each profile, in the sample or in a replicate. A failed fit is None.

    Attributes
    ----------
    parts : mapping of profile to list of ProfilePart
    prevalence : mapping of profile to array, shape (ages, living, size)
    logits : mapping of group to `Logit`, or to None if it failed
    first : list of int
        The place in the gradient of each group's coefficients, and then of the persons more.
    counts : list of (Counts, slice)
        Each with its places.
    """

    def __init__(
        self,
        who: Subjects,
        fits: Sequence[GroupFit | None],
        multiplier: Floats | None = None,
        like: "Alive | None" = None,
        logits: Mapping[int, Logit | None] | None = None,
    ) -> None:
        """The sample's own has a gradient. The others are ``like`` it, and may keep its logits."""
        self.who, self._gradient = who, like is None
        self._fits = {place: fit for place, fit in enumerate(fits) if fit is not None}
        self.seen = {
            place: Seen.of(fit, who.profiles.cell, multiplier, self._gradient)
            for place, fit in self._fits.items()
        }
        self._living = next(iter(self._fits.values())).sample.moves.living
        self._kind = who.prevalence if self._living > 1 else dict.fromkeys(self._states, 1.0)
        counts = self._count(like)
        self.sparse: dict[tuple[int, str | int], Bools] = (
            like.sparse if like else self._too_few(counts[-1])
        )
        self.logits: Mapping[int, Logit | None] = self._logits(like) if logits is None else logits
        sizes = [1 if self._gradient else 0]
        for place, fit in enumerate(fits):
            logit = self.logits.get(place)
            sizes.append(len(fit.parameters) if fit else 0)
            sizes[-1] += len(logit.maximum.coefficients) if logit else 0
        ends = np.cumsum([*sizes, self._living, *(each.size for each in counts)]).tolist()
        self.first, self.size = ends[: len(sizes)], ends[-1] if self._gradient else 1
        places = map(slice, ends[len(sizes) : -1], ends[len(sizes) + 1 :])
        self.counts = list(zip(counts, places, strict=True))
        self._overall = np.bincount(counts[0].seen.cell, counts[0].seen.weight, counts[0].shape[0])
        self._modelled: dict[int, tuple[Floats, int]] = {}
        self.parts: dict[str | int, list[ProfilePart]] = {}
        self.prevalence: dict[str | int, Floats] = {}
        for name in dict.fromkeys(n for fit in self._fits.values() for n in fit.group.parts):
            self._enrol(name)

    def cohort(
        self, part: ProfilePart, fit: GroupFit, age: int | None, added: Mapping[float, Floats]
    ) -> Cohort:
        """A part as a method's own code takes it: at one age's place, or at all if they are alike.

        ``added`` is `Cohort.calibration` for each official table.
        """
        ages = slice(None) if age is None else slice(age, age + 1)
        members, whole = fit.group.members.take(part.members), part.whole[:, ages]
        of_origin = (part.by_origin.value * part.origin_scale[..., 0])[:, age or 0]
        share = whole[:, 0].sum(axis=1) if self.who.survivors else of_origin[:, 0]
        share = np.where(np.isnan(share), of_origin[:, 0], share)
        belongs = self.who.tables[part.group].belongs[members.index] if added else None
        added = {x: factor[belongs] for x, factor in added.items()}
        prevalence = whole / share.clip(1e-300)[:, None, None]
        return Cohort(fit.equations, members, share, prevalence, fit.maximum, added, of_origin)

    @property
    def _states(self) -> tuple[str, ...]:
        return self.who.tables[0].sample.moves.states[:-1]

    def _count(self, like: "Alive | None") -> list[Counts]:
        """By cell, for the covariates; and by kind of cell, if the states are counted too."""
        who, seen, living = self.who, Seen.joined([*self.seen.values()]), self._living
        panel, kind = who.tables[0].sample.panel, who.profiles.kind
        if who.survivors or self._kind == "local":
            of_states, of_cells = self._local(seen, like)
        if not who.survivors:
            of_cells = Window.at_entry(seen, panel, who.ages)
        counts = [Counts(seen, of_cells, seen.cell * living + seen.state, (len(kind), living))]
        if self._kind == "entry":
            of_states = Window.at_entry(seen, panel, who.ages)
        elif self._kind == "observed":
            of_states = Window.that_year(seen, who.ages)
        elif self._kind != "local":
            return counts
        column = kind[seen.cell] * living + seen.state
        return [*counts, Counts(seen, of_states, column, (int(kind.max()) + 1, living))]

    def _local(self, everyone: Seen, like: "Alive | None") -> tuple[Window, Window]:
        """Each group has its own windows, as if it were alone. Everyone's give it its share."""
        self._reach: dict[int | None, Floats] = like._reach if like else {}
        self._beyond: dict[int | None, Bools] = {}

        def windows(place: int | None, seen: Seen) -> tuple[Window, Window]:
            within = self.who.ages.clip(seen.age.min(), seen.age.max())
            self._beyond[place] = np.abs(self.who.ages - within) > MARGIN
            if place not in self._reach:
                self._reach[place] = reach_of(seen, within)
            return Window.local(seen, within, self._reach[place], self._living)

        of_states, of_cells = zip(*(windows(*each) for each in self.seen.items()), strict=True)
        if len(of_cells) > 1 and self.who.survivors:
            band, kernel = windows(None, everyone)[1]
            ends = np.cumsum([len(seen.row) for seen in self.seen.values()])[:-1]
            own = zip(np.split(band, ends), self.seen.values(), strict=True)
            shares = (np.bincount(each, seen.weight, len(kernel)) @ kernel for each, seen in own)
            of_cells = tuple(map(Window.times, of_cells, shares))
        return Window.stacked(of_states), Window.stacked(of_cells)

    def _kinds(self, group: Group, name: str | int) -> Ints:
        return np.unique(self.who.profiles.kind[group.cell[group.parts[name]]])

    def _too_few(self, counts: Counts) -> dict[tuple[int, str | int], Bools]:
        """For each group and profile, the ages at which a logit must stand in for local shares."""
        if self._kind != "local":
            return {}
        totals, self._squares = counts.value.sum(axis=2), counts.sums(2).sum(axis=2)
        sparse = {}
        for place, fit in self._fits.items():
            # A logit without age would claim to know the states where a few interviews know better.
            enough = ENOUGH if uses_age(fit.sample.terms.formula) else 0.5
            for name in fit.group.parts:
                kinds = self._kinds(fit.group, name)
                total, squares = totals[kinds].sum(axis=0), self._squares[kinds].sum(axis=0)
                few = total <= np.sqrt(enough * squares)  # by Kish's effective size
                sparse[place, name] = few | self._beyond[place]
        return sparse

    def _logits(self, like: "Alive | None") -> dict[int, Logit | None]:
        if like:
            own = ((place, logit) for place, logit in like.logits.items() if place in self._fits)
            return {place: logit and logit.refitted(self.seen[place]) for place, logit in own}
        who, wanting = self.who, {place for (place, _), ages in self.sparse.items() if ages.any()}
        return {
            place: Logit.of(fit.sample, self.seen[place], fit.group.members, who.ages, who.search)
            for place, fit in self._fits.items()
            if self._kind == "smoothed"
            or (self._kind == "local" and (place in wanting or fit.group.given))
        }

    def _enrol(self, name: str | int) -> None:
        """Weigh a profile's members in every group that it draws on."""
        (counts, columns), living, size = self.counts[0], self._living, self.size
        found, mass, states, of_origin = [], 0, 0, 0
        for place, fit in self._fits.items():
            if (members := fit.group.parts.get(name)) is None:
                continue
            cell = fit.group.cell[members]
            count = counts.value[cell]
            alive = count.sum(axis=2, keepdims=True)
            if self.who.survivors:
                alive += TRACE * self._overall[cell, None, None] / self._overall.sum()
            everyone = Weights(alive.repeat(living, 2), cell, columns, np.ones((living, living)))
            by_origin, own = everyone, everyone.total(size)
            if self.who.survivors:
                by_origin = Weights(count + TRACE * alive, cell, columns, np.eye(living))
            shares, modelled = self._shares(place, name, everyone, own)
            found.append((place, members, by_origin, shares, modelled, self._overall[cell].sum()))
            mass, states = mass + own, states + delta.product(own, shares)  # type: ignore[assignment]
            of_origin += by_origin.total(size) if self.who.survivors else own  # type: ignore[assignment]
        one = delta.widen(np.ones((1, 1, 1)), size)
        self.prevalence[name] = prevalence = delta.ratio(np.asarray(states), np.asarray(mass))
        scale, self.parts[name] = delta.ratio(one, np.asarray(of_origin)), []
        for place, members, by_origin, shares, modelled, weight in found:
            if self.who.survivors:
                whole = by_origin, delta.product(scale, prevalence)
            else:
                whole = (modelled, scale) if modelled else (by_origin, delta.product(scale, shares))
            share = weight / (sum(each[-1] for each in found) or np.nan)
            self.parts[name].append(ProfilePart(place, members, by_origin, scale, *whole, share))

    def _shares(
        self, place: int, name: str | int, everyone: Weights, mass: Floats
    ) -> tuple[Floats, Weights | None]:
        """π among a group's members of a profile; and their weights, if each has a π of its own."""
        group, kind, modelled = self._fits[place].group, self._kind, None

        def mean_of_model(members: slice | Ints) -> tuple[Floats, Weights]:
            shares, first = self._of_members(place)
            weights = everyone._replace(factor=shares[members], first=first)
            return delta.ratio(weights.total(self.size), mass), weights

        if isinstance(kind, Mapping):
            for state in kind:
                require_choice("A state in prevalence", state, self._states)
            given = np.array([kind.get(state, 0.0) for state in self._states])
            shares = delta.widen(np.tile(given / given.sum(), (len(mass), 1))[..., None], self.size)
        elif kind in ("smoothed", "period"):
            shares, modelled = mean_of_model(group.parts[name])
        else:
            shares = self._counted(group, name)
        if kind == "local" and (name in group.given or self.sparse[place, name].any()):
            fitted = mean_of_model(group.parts[name])[0]
            if name in group.given:  # the logit says how the profile's own values shift the odds
                as_they_are = np.searchsorted(group.cell[group.parts[""]], everyone.cell)
                shares = delta.product(shares, delta.ratio(fitted, mean_of_model(as_they_are)[0]))
                shares = delta.ratio(shares, shares.sum(axis=1, keepdims=True))
            shares = np.where(self.sparse[place, name][:, None, None], fitted, shares)
        return self._as_entered(place, shares), modelled

    def _counted(self, group: Group, name: str | int) -> Floats:
        """The shares of the states at a profile's own interviews."""
        (counts, columns), kinds = self.counts[-1], self._kinds(group, name)
        own = Weights(counts.value[kinds], kinds, columns, np.eye(self._living)).total(self.size)
        if name in group.borrowed and self._kind != "local":
            own[:] = np.nan
        if self._gradient and self._kind == "local":  # a state that is not seen may still occur
            age, state = np.nonzero(own[..., 0] == 0)
            a_person = self._squares[kinds].sum(axis=0) / own[..., 0].sum(axis=1).clip(1e-300)
            own[age, state, self.first[-1] + state] = a_person[age]
        own[..., 0] = np.maximum(own[..., 0], 0)
        return delta.ratio(own, own.sum(axis=1, keepdims=True))

    def _of_members(self, place: int) -> tuple[Floats, int]:
        """Each of a group's members' π by a model, and the place of its gradient."""
        if place not in self._modelled:
            fit, first, logit = self._fits[place], self.first[place], self.logits.get(place)
            if self._kind == "period":
                shares = self.who.tables[place].period(fit, self._gradient)[fit.group.members.index]
            elif logit:
                shares, first = logit.shares(self._gradient), first + len(fit.parameters)
            else:
                shares = np.full((len(fit.group.cell), len(self.who.ages), self._living, 1), np.nan)
            self._modelled[place] = self._as_entered(place, shares), first
        return self._modelled[place]

    def _as_entered(self, place: int, shares: Floats) -> Floats:
        """Shares (..., ages, living, size), but certain at an age where all enter in one state."""
        if (entry := self.who.entries[place]) is not None:
            shares[..., entry[0], :, :] = 0
            shares[..., entry[0], entry[1], 0] = 1
        return shares
