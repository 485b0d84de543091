"""The settings that say how to read a file, and the usual names of its columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

from simlab.data.covariates import Value
from simlab.errors import require, require_choice, suggest

from .formats.cells import fold, name_key
from .formats.contents import Wanted
from .formats.selection import select
from .formats.table import Source, Table, read_table

#: Each role's usual names, the likeliest first. Letter case and punctuation do not matter.
OF_PANELS = {
    "id": "id ptnum person_id person pid subject_id subject subj patient_id patient hhidpn idno",
    "age": "age age_group age_at_interview interview_age age_years agegrp age_interval time years "
    "months weeks days",
    "state": "state hsq health_state status health_status health disability disabled healthy",
    "weight": "weight wgt wt weights sampling_weight sample_weight pweight",
    "stratum": "stratum strata",
    "psu": "psu cluster",
    "date": "date interview_date date_of_interview visit_date int_date year",
    "birth": "birth_date date_of_birth dob birth born birth_year year_of_birth",
    "death": "death_date date_of_death dod",
    "death_age": "death_age age_at_death",
    "entry_age": "",
    "exit_age": "exit_age age_at_exit age_exit end_age age_end age_at_end censor_age",
    "exit_date": "exit_date date_of_exit date_exit censor_date",
    "died": "died dead death deceased death_flag is_dead",
    "start": "start tstart t_start begin enter entry start_age age_start start_time start_date",
    "stop": "stop tstop end exit stop_age age_stop end_age age_end stop_time end_time stop_date "
    "end_date",
    "from": "from from_state state_from istate origin origin_state",
    "to": "to to_state state_to destination destination_state next_state event",
    "wave": "wave wave_number wave_no survey_wave round sweep",
    "lost_age": "lost_age",
    "imputation": ".imp _mi_m _Imputation_ implicat",
    "event": "status event",
    "vital_status": "",
    "count": "n count freq frequency",
}
USUAL = OF_PANELS | {
    "population": "population pop exposure person_years mid_year_population",
    "deaths": "deaths n_deaths death_count",
    "rate": "mx nmx death_rate mortality_rate rate m",
    "q": "qx nqx q death_probability",
    "survivors": "survivors",
    "years_lived": "nlx years_lived",
    "expectancy": "ex life_expectancy",
    "ax": "ax nax",
    "width": "width interval_width",
    "prevalence": "prevalence prev pix pi",
    "sample_size": "sample_size n_survey survey_n n_sample respondents",
}
REPLICATION = ("brr", "fay", "jackknife", "bootstrap")
Codes = Value | tuple[Value, ...]


@dataclass(frozen=True, kw_only=True)
class Layout:
    """What a file leaves unsaid. Every setting is optional.

    Attributes
    ----------
    columns : mapping of role to column
        For columns without a usual name. ``prevalence`` may be a list, and ``None`` ignores a
        column that has a usual name.
    mortality_columns : mapping of role to column
        The same, for the table of mortality alone. A role may also be ``year``, or a covariate.
    where : mapping of column to values
        Keep the rows with these values, in whichever file has the column.
    missing : mapping of column to codes
        Codes for a missing value, such as ``{"state": [-9, -8]}``.
    states : tuple, optional
        The states in order, the absorbing one last.
    absorbing : label or labels, optional
        The absorbing state. Several, such as causes of death, are merged into one. ``none`` says
        that nobody dies.
    alive : label or labels
        The codes for "alive, state unknown".
    either : mapping of code to states
        The codes for "one of these living states", such as ``{12: [1, 2]}``.
    waves : int, optional
        Everyone was due at so many waves, the first included. This shows who dropped out.
    replicate_weights : mapping
        ``columns``, the stem of their names; ``method``, one of brr, fay, jackknife and bootstrap;
        and perhaps ``scale``, the factor on the sum of the replicates' squared deviations.
    recode : mapping of state to values
        Groups the state column's values into states, in this order.
    exact_death : bool, optional
        Whether a death's age is when it happened. By default, those are that have a date in a
        column of deaths, or that plainly fall between the waves.
    deaths_until : date, optional
        Every death up to then is known, so everyone else was alive.
    exact_moves : bool, optional
        The rows are the times of moves, not interviews. By default they are in a file of spells.
    time_unit : {"years", "months", "weeks", "days"}, optional
        Of the column of ages or times. By default years, where that is plausible.
    zero_weights : {"drop", "carry"}
        Leave out a row without a weight, or give it the person's last positive one.
    year : int, optional
        The year to take from a table of mortality that has several.
    drop_invalid : bool
        Leave out the persons whose rows contradict one another, instead of stopping.
    ties : {"stop", "first"}
        What to do with two living states at one age: stop, or keep the first in the file.
    percent : bool, optional
        Whether prevalence is in per cent, where its values leave a doubt.
    date_order : {"dmy", "mdy"}, optional
        Whether 01/02/2024 has the day or the month first, where no date shows it.
    encoding, decimal, sheet
        See `simlab.readers.formats.table.read_table`.
    """

    columns: Mapping[str, str | tuple[str, ...] | None] = field(default_factory=dict)
    mortality_columns: Mapping[str, str | None] = field(default_factory=dict)
    where: Mapping[str, Codes] = field(default_factory=dict)
    missing: Mapping[str, Codes] = field(default_factory=dict)
    states: tuple[Value, ...] | None = None
    absorbing: Codes = ()
    alive: Codes = ()
    either: Mapping[Any, Codes] = field(default_factory=dict)
    waves: int | None = None
    replicate_weights: Mapping[str, Value] = field(default_factory=dict)
    recode: Mapping[str, Codes] = field(default_factory=dict)
    exact_death: bool | None = None
    deaths_until: str | None = None
    exact_moves: bool | None = None
    time_unit: Literal["years", "months", "weeks", "days"] | None = None
    zero_weights: Literal["drop", "carry"] = "drop"
    year: int | None = None
    drop_invalid: bool = False
    ties: Literal["stop", "first"] = "stop"
    percent: bool | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        for role, name in self.columns.items():
            require_choice("A key of columns", role, USUAL)
            require(
                name is None or isinstance(name, str) or role == "prevalence",
                f"columns.{role} must name one column.",
            )
        require(self.waves is None or self.waves >= 2, "A panel needs waves=2 or more.")
        if replicates := self.replicate_weights:
            for name in replicates:
                require_choice("A key of replicate_weights", name, ("columns", "method", "scale"))
            require("columns" in replicates, "Name their stem in replicate_weights.columns.")
            require_choice("replicate_weights.method", replicates.get("method", "brr"), REPLICATION)
            require(
                isinstance(scale := replicates.get("scale", 1), int | float) and 0 < scale < 1e6,
                "replicate_weights.scale must be a number above 0.",
            )
        require_choice("ties", self.ties, ("stop", "first"))
        require_choice("time_unit", self.time_unit or "years", ("years", "months", "weeks", "days"))
        require_choice("zero_weights", self.zero_weights, ("drop", "carry"))
        require(
            not self.exact_moves or self.exact_death is not False,
            "exact_moves=true dates every move, deaths included. Leave out exact_death=false.",
        )
        values = [fold(value) for group in self.recode.values() for value in {*listed(group)}]
        for value in values:
            require(values.count(value) == 1, f"recode has {value} under two states. Keep one.")
        require_choice("date_order", self.date_order or "dmy", ("dmy", "mdy"))
        require(
            self.states is None or len({*map(fold, self.states)}) == len(self.states) > 1,
            "states must list two or more distinct states, the absorbing one last.",
        )

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> Self:
        """From keyword arguments, with the nearest names for a mistyped one."""
        for name in settings:
            require_choice("A setting", name, [known.name for known in fields(cls)])
        return cls(**settings)

    def read(self, source: Source, wanted: Wanted | None = None) -> Table:
        """The rows that ``where`` keeps of a file or a DataFrame."""
        keys = set(map(name_key, self.where))
        table = read_table(
            source,
            encoding=self.encoding,
            decimal=self.decimal,
            sheet=listed(self.sheet or ()),
            wanted=wanted and (lambda name: wanted(name) or name_key(name) in keys),
        )
        if ".id" in table.frame and table.named(".imp") and self.columns.get("id") != ".id":
            table = replace(table, frame=table.frame.drop(columns=".id"))  # mice's number of a row
        person = self.find(table, "id") if keys else None
        is_long = "state" not in self.columns or table.named(str(self.columns["state"]))
        return self.select(table, person, self.find(table, "state") if person and is_long else None)

    def select(self, table: Table, person: str | None = None, state: str | None = None) -> Table:
        """The rows that ``where`` keeps. ``person`` and ``state`` are a panel's columns."""
        where = {name: listed(values) for name, values in self.where.items()}
        return select(table, where, person, state)

    def refuse_unused(self, table: Table, deaths: Table | None) -> None:
        """Refuse a setting that applies to neither the sample nor its table of mortality."""
        tables = [table] if deaths is None else [table, deaths]
        files = " or ".join(own.source for own in tables)
        for name in self.where:
            columns = [column for own in tables for column in (*own.columns, *own.unread)]
            require(
                any(own.named(name) for own in tables),
                f"where names {name!r}, which is no column of {files}. "
                f"{suggest(name, columns)[:500]}",
            )
        sheets = [sheet for own in tables for sheet in own.sheets]
        for name in listed(self.sheet or ()) if sheets else ():
            require(name in sheets, f"{files} has no sheet {name!r}. {suggest(name, sheets)}")
        require(
            deaths is not None or not self.mortality_columns,
            "mortality_columns applies only with mortality=FILE or life_table=FILE. Use columns.",
        )

    def find(self, table: Table, role: str) -> str | None:
        """The column in a role, if there is one. A column set for one role fills no other."""
        if role in self.columns:
            chosen = self.columns[role]
            return table.column(chosen) if isinstance(chosen, str) else None
        taken = {c for name in self.columns.values() if name for c in table.named(str(name))}
        usual = [name for name in USUAL[role].split() if not taken & set(table.named(name))]
        return table.find(role, usual)

    def need(self, table: Table, role: str) -> str:
        """The column in a role that must be filled."""
        found = self.find(table, role)
        if found is None:
            raise table.lacks(role)
        return found

    def without_missing_codes(self, table: Table) -> Table:
        """The table with the cells emptied that hold a code in ``missing``."""
        frame = table.frame.copy(deep=False)
        for name, codes in self.missing.items():
            role = self.find(table, name) if name in USUAL else None
            column = role or table.column(name)
            frame[column] = frame[column].mask(table.holds(column, listed(codes)))
        return replace(table, frame=frame)


def listed(values: Any) -> tuple[Any, ...]:
    """One value or several, as a tuple."""
    return tuple(values) if isinstance(values, list | tuple) else (values,)
