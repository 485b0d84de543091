"""One group's death rates, from counts, rates, probabilities or a life table.

The life table's q = n m / (1 + n m (1 − a)) is inverted, so that it comes back exactly:

    from q            m = q / (n (1 − (1 − a) q))
    from l and L      m = d / L,    a = (L − n l') / (n d),    d = l − l'

where l' is the next row's l. In the open group m = l / L = 1 / e.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.errors import DataError
from simlab.readers.data_check import DataCheck
from simlab.readers.formats.cells import fold
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout

from .age_groups import read_age_groups

Columns = Mapping[str, str]
#: With fewer deaths than this, a small group may show any rate by chance.
_MANY_DEATHS = 100
#: From this age, a table may end for lack of persons.
_OLDEST = 95
ROLES = ("deaths", "population", "survivors", "years_lived", "rate", "q", "expectancy")
#: How statistical offices head a life table's columns, or code them as indicators.
_HEADINGS = {
    "q": r"probdeath|.*(death probability|probability of (dying|death)|quotients?\b).*|q ?\(x\b.*",
    "rate": r"deathrate|.*((death|mortality) rate|taux de mortalité).*|m ?\(x\b.*",
    "survivors": r"(survivors|survivants|survie|number (of lives|surviving|of survivors|left)).*",
    "years_lived": r"pylived|(number of )?person.years lived (between|in)\b.*",
    "expectancy": r"lifexp|.*(life expectancy|expectation of life|espérance de vie).*",
    "age": r"x|(exact )?[aâ]ge\b.*|âge.*",
}
_PER = r"(?:per|pour) (10{0,2}(?:[ ,.]?000)+|100)\b"


@dataclass(frozen=True, eq=False)
class Mortality:
    """The fields of an AgeTable that concern mortality."""

    age: Floats
    width: Floats
    rate: Floats
    exposure: Floats | None
    ax: Floats | None

    @property
    def hazard(self) -> Floats:
        """The constant hazard that gives each closed group's chance of surviving it."""
        if self.ax is None:
            return self.rate
        with np.errstate(divide="ignore", invalid="ignore"):
            risk = self.width * self.rate
            q = risk / (1 + risk * (1 - self.ax))
            return np.where(q < 1 - INSTANT, -np.log1p(-q) / self.width, self.rate)

    def take(self, rows: Ints) -> "Mortality":
        """Some consecutive age groups."""
        return Mortality(*(None if a is None else a[rows] for a in vars(self).values()))  # type: ignore[arg-type]


def role_of(heading: str) -> str | None:
    """The role that an office's heading or indicator stands for."""
    parts = fold(heading).split(":")
    found = (r for part in parts for r, words in _HEADINGS.items() if re.fullmatch(words, part))
    return next(found, None)


def find_column(table: Table, layout: Layout, role: str) -> str | None:
    """The column that is set for a role, or has a usual name, or is the only one so headed."""
    found = layout.find(table, role)
    if found or role in layout.columns:
        return found
    free = [name for name in table.columns if name not in layout.columns.values()]
    headed = [name for name in free if role_of(name) == role]
    if role == "age" and not headed and any(role_of(row[0]) == "age" for row in table.above):
        headed = table.named("column 1")  # its heading is a row higher than the others'
    return headed[0] if len(headed) == 1 else None


def mortality_columns(table: Table, layout: Layout) -> dict[str, str]:
    """The columns that give mortality: the set that the user named, or else the fullest."""
    found = {role: layout.find(table, role) for role in (*ROLES, "ax", "width")}
    # Only the letter case tells lx from Lx, or else their order, which their values must bear out.
    pair = table.named("lx")
    if len(pair) == 2 and pair[0][0] == pair[1][0]:
        found["survivors"] = found["survivors"] or pair[0]
        found["years_lived"] = found["years_lived"] or pair[1]
    for role, name in (("survivors", "lx"), ("years_lived", "Lx")):
        if role not in layout.columns:
            spelt = [c for c in table.named(name) if c[0] == name[0] and c not in found.values()]
            found[role] = found[role] or next(iter(spelt), None)
    sets = (
        ("deaths", "population"),
        ("survivors", "years_lived"),
        ("rate",),
        ("q",),
        ("survivors",),
    )
    if not any(all(found[role] for role in roles) for roles in sets):
        found |= {role: found[role] or find_column(table, layout, role) for role in ROLES}
    complete = [roles for roles in sets if all(found[role] for role in roles)]
    if not complete:
        if found["deaths"] or found["population"]:
            raise table.lacks("population" if found["deaths"] else "deaths")
        raise DataError(
            f"{table.source} has no columns of mortality with the usual names. Set "
            f"{table.setting}.rate to its death rates, or {table.setting}.q to its probabilities "
            "of dying. Other roles are deaths with population, and survivors (lx) with years_lived "
            f"(Lx). Its columns are: {', '.join(table.columns[:30])}."
        )
    # A q per 100,000 that does not say so adds nothing to the survivors.
    q = table.numbers(name, strict=False) / _per(name) if (name := found["q"] or "") else 0.0
    if found["survivors"] and np.mean(q > 1) > 0.5:
        complete.append(complete.pop(complete.index(("q",))))
    chosen = next((s for s in complete if any(layout.columns.get(r) for r in s)), complete[0])
    extras = {"rate": ["population"], "q": ["expectancy"], "survivors": ["expectancy"]}
    used = [*chosen, "width"]
    if "years_lived" not in chosen:
        used += [*extras.get(chosen[0], ()), "ax"]
    return {role: str(found[role]) for role in used if found[role]}


def read_mortality(
    table: Table, age: str, columns: Columns, last_age: float | None, check: DataCheck
) -> Mortality:
    """The mortality in one group's rows, which are in order of age, for as long as anyone lives."""
    living = _living_rows(table, age, columns)
    check.leave_out(table, np.arange(living, len(table)), "nobody lives to that age")
    table, extinct = table.take(np.arange(living)), living < len(table)
    start, width, stated = read_intervals(table, age, columns.get("width"), last_age, check)
    last_width = width[-1] if stated or living == 1 else width[-2]
    if extinct and last_age is not None:
        width[-1] = max(last_width, last_age - start[-1])
    needed = start < (np.inf if last_age is None else last_age - INSTANT)
    values = {r: table.numbers(name) / _per(name) for r, name in columns.items() if r != "width"}
    for role, numbers in values.items():
        table.refuse(numbers < 0, columns[role], "which cannot be negative. Correct it.")
        if role not in ("ax", "expectancy"):
            reason = "but every age group needs one. Fill it in, or merge two age groups."
            table.refuse(np.isnan(numbers) & needed, columns[role], reason)
    ax = _ax(table, columns["ax"], values["ax"], width) if "ax" in values else None

    rate: Floats
    with np.errstate(divide="ignore", invalid="ignore"):
        if "deaths" in values:
            nobody = (values["population"] == 0) & (values["deaths"] > 0)
            table.refuse(nobody, columns["population"], "yet there are deaths. Correct the row.")
            rate = values["deaths"] / values["population"]
            reason = "too few for the deaths. Multiply a population in thousands by 1,000."
            beyond_chance = _too_high(rate, start) & (values["deaths"] > _MANY_DEATHS)
            table.refuse(beyond_chance, columns["population"], reason)
        elif "rate" in values:
            rate = values["rate"]
            reason = "too high for deaths per person-year. Divide a rate per 1,000 by 1,000."
            table.refuse(_too_high(rate, start), columns["rate"], reason)
        elif extinct and "years_lived" not in values:
            # All who reach the last age group die in it, on average at its middle.
            values["expectancy"] = np.full(living, last_width / 2)
            rate, ax = _from_life_table(table, columns, values, width, ax, True, needed)
            assert ax is not None
            rate[-1], ax[-1] = 2 / last_width, last_width / 2 / min(width[-1], 1e6)
        else:
            rate, ax = _from_life_table(table, columns, values, width, ax, last_age is None, needed)
        if (
            not stated
            and np.isfinite(width[-1])
            and rate[-1] > 0
            and values.keys() & {"deaths", "rate"}
        ):
            # last_age cuts an open group short, and its rate is constant up to there.
            ax = np.full(len(start), 0.5) if ax is None else ax
            ax[-1] = 1 / (width[-1] * rate[-1]) - 1 / np.expm1(width[-1] * rate[-1])

    closed = np.append(width[:-1], width[-1] if last_age and np.isfinite(width[-1]) else 0.0)
    too_high = closed * rate * (0.5 if ax is None else ax) > 1 + INSTANT
    infants = (start == 0) & (width == 1) & (rate > 3 * np.roll(rate, -1)) & (ax is None)
    for marked, note in (
        (infants, "Deaths at age {} are placed at mid-year. A column ax would place them sooner."),
        (rate == 0, "No deaths at age {}; the rate there is zero."),
        (too_high, "q would exceed 1 at age {}, so the rate is taken as constant there."),
    ):
        if (marked & needed).any():
            check.notes.append(note.format(", ".join(f"{x:g}" for x in start[marked & needed])))
    return Mortality(start, width, rate, values.get("population"), ax)


def _per(name: str) -> float:
    """The number of persons to which a heading such as "deaths per 1,000" refers."""
    said = re.search(_PER, fold(name)) if role_of(name) in ("rate", "q") else None
    return float(re.sub(r"\D", "", said[1])) if said else 1.0


def _living_rows(table: Table, age: str, columns: Columns) -> int:
    """The number of rows before a life table's cohort has died out, as its rounding shows it."""
    gone = np.zeros(len(table), dtype=bool)
    for role in columns.keys() & {"survivors", "years_lived"}:
        gone |= table.numbers(columns[role]) == 0
    if "q" in columns:
        gone[1:] |= table.numbers(columns["q"])[:-1] == _per(columns["q"])
    if not gone[1:].any():
        return len(table)
    first = int(gone.argmax())
    if "q" not in columns:
        later = table.numbers(columns["survivors"])[first:]
        if first == 0 or later.max() > 0.001 * table.numbers(columns["survivors"])[0] > 0:
            name = columns.get("years_lived", columns["survivors"])
            name = columns["survivors"] if later[0] == 0 else name
            table.refuse(gone, name, "but the table goes on with many alive. Correct it.")
    elif read_age_groups(table, age)[0][first] < _OLDEST - 10:
        table.refuse(
            np.roll(gone, -1), columns["q"], "so all die, yet the table goes on. Check it."
        )
    return first


def without_empty_end(table: Table, age: str, columns: Columns, check: DataCheck) -> Table:
    """One group's counts or rates, without the oldest ages, which lack persons."""
    name = columns.get("deaths") or columns.get("rate")
    if name is None:
        return table
    values, old = table.numbers(name), read_age_groups(table, age)[0] >= _OLDEST
    empty = np.isnan(values)
    if "population" in columns:
        empty |= table.numbers(columns["population"]) == 0
    gone = np.maximum.accumulate(empty & old)
    # Nor can the table end with an age at which nobody dies.
    gone |= old & np.minimum.accumulate((gone | (values == 0))[::-1])[::-1]
    gone[0] = False
    check.leave_out(table, gone, "too few live to that age to give a death rate")
    return table.take(~gone)


def _too_high(rate: Floats, age: Floats) -> Bools:
    """Rates that no population has."""
    return (rate > 6) | ((rate > 1) & (age < 90))


def read_intervals(
    table: Table, age: str, width_name: str | None, last_age: float | None, check: DataCheck
) -> tuple[Floats, Floats, bool]:
    """The groups' starts and widths, and whether the file says where the last one ends."""
    start, end = read_age_groups(table, age)
    following = np.append(start[1:], np.nan)
    # A label may end at the last completed year (65-69) or at the next birthday (65-70).
    joins = (np.abs(following - end) < INSTANT) | (np.abs(following - end - 1) < INSTANT)
    remedy = "but the next group does not begin where it ends. Add the rows that are lacking."
    table.refuse(~np.isnan(end) & ~np.isnan(following) & ~joins, age, remedy)
    width = following - start
    ranges = np.flatnonzero(joins & (start > 0))
    width[-1] = end[-1] - start[-1] + (following - end)[ranges[-1]] if len(ranges) else np.nan
    if width_name:
        given = table.numbers(width_name, strict=False, finite=False)
        table.refuse(np.append(np.abs(given - width)[:-1] > 1e-6, False), width_name, remedy)
        width[-1] = given[-1] if given[-1] > 0 and end[-1] != np.inf else width[-1]
    else:
        # Age groups widen with age, so a wide one among narrow ones means that a row is lacking.
        odd = np.isnan(end) & (width > np.append(width[1:], np.nan) + INSTANT) & (start > 0)
        table.refuse(
            odd & (np.arange(len(start)) < len(start) - 2),
            age,
            "and this age group is wider than the next. Add the row that is lacking after it, or "
            "give a width column if it is meant.",
        )
    stated = bool(np.isfinite(width[-1]))
    if not stated:  # a stated width stays even in an open table, where it enters the variance
        width[-1] = np.inf if last_age is None or last_age <= start[-1] else last_age - start[-1]
    return start, width, stated


def _ax(table: Table, name: str, ax: Floats, width: Floats) -> Floats:
    """As shares of the interval. A life table's own column is often in years."""
    ax = np.where(np.isfinite(width), ax, np.nan)
    if (ax[:-1] > 1).any() or (ax > 1).all():
        ax = ax / width
    ax[-1] = np.nan if ax[-1] > 1 else ax[-1]  # an open group's ax is its expectancy
    table.refuse(ax > 1, name, "which is longer than the age group. Correct it.")
    return np.nan_to_num(ax, nan=0.5)


def _from_life_table(
    table: Table,
    columns: Columns,
    values: Mapping[str, Floats],
    width: Floats,
    ax: Floats | None,
    is_open: bool,
    needed: Bools,
) -> tuple[Floats, Floats | None]:
    if "q" in values:
        q = values["q"]
        reason = "and a probability cannot exceed 1. Correct it, or divide a q per 1,000 by 1,000."
        table.refuse(q > 1, columns["q"], reason)
    else:
        alive = values["survivors"]
        q = 1 - np.append(alive[1:], np.nan) / alive
        rising = np.roll(q < 0, 1)
        table.refuse(rising, columns["survivors"], "more than at the age before. Correct it.")
    if "years_lived" in values:
        years = values["years_lived"] / alive
        q[-1] = 1.0
        share = (years - width * (1 - q)) / (width * q)
        # Rounding in a printed table can push a far from its range when few die.
        slack = np.abs(years / width - np.clip(years / width, 1 - q, 1)) > 0.01 + 1 / alive
        reason = "which does not lie between the survivors at the group's two ends. Check it."
        table.refuse(np.append(slack[:-1], False), columns["years_lived"], reason)
        share[-1] = share[-1] if 0 < share[-1] <= 1 else 0.5
        return q / years, np.where(np.isfinite(share), share, 0.5)

    n, ax = width.copy(), np.full(len(width), 0.5) if ax is None else ax
    if np.isinf(n[-1]):  # a q below 1 is for a group as wide as the one before
        n[-1] = n[-2] if len(n) > 1 else 1.0
    rate = q / (n * (1 - (1 - ax) * q))
    if needed[-1] and (np.isnan(q[-1]) or (q[-1] == 1 and is_open)):
        if not values.get("expectancy", [0])[-1] > 0:
            raise table.error(
                len(q) - 1,
                "the table does not say how long the last age group lives. Add a column ex, Lx "
                "or mx, or set last_age to the age at which that group begins.",
            )
        rate[-1] = 1 / values["expectancy"][-1]
    return rate, ax
