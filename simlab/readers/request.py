"""A file and a question about it, brought into agreement.

Users write ``sex`` for the column ``Sex``, and 2 for the state labelled ``disabled``. Estimators
match names exactly, so each covariate gets one spelling here, and each state and category the
label that it has in the data.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from simlab.data import CrossSection, Panel, Target
from simlab.data.covariates import Value, is_category, show
from simlab.errors import DataError, SettingsError, require, suggest
from simlab.estimators.base import Estimator
from simlab.models.formula.parse import covariates_of, parse

from .cross_sections.prevalence import prevalence_columns
from .data_check import DataCheck
from .formats.cells import fold, name_key
from .formats.table import Source, Table
from .layout import Layout
from .panels.spells import spell_columns
from .panels.wide import state_stem
from .read import checked_cross_section, checked_panel, has_prevalence, read_sample
from .states import States

Kind = Literal["panel", "imach", "age table", "survey"]
_TRUTH = {"true": 1, "false": 0}


@dataclass(frozen=True, eq=False)
class Request:
    """Data that are ready to fit, with the target and the estimators in the data's own names."""

    kind: Kind
    data: Panel | CrossSection
    check: DataCheck
    target: Target
    estimators: Mapping[str, Estimator]
    states: States | None = None

    def relabel(self, part: Any) -> Any:
        """A target or an estimator that names each state as the panel does."""
        if self.states is None:
            return part
        states = self.states
        changes: dict[str, Any] = {}
        if moves := getattr(part, "transitions", None):
            changes["transitions"] = states.moves(moves, "transitions")
        if shared := getattr(part, "shared", None):
            changes["shared"] = {term: states.moves(shared[term], "shared") for term in shared}
        if isinstance(shares := getattr(part, "prevalence", None), Mapping):
            changes["prevalence"] = {states.label(s, "prevalence"): shares[s] for s in shares}
        if errors := getattr(part, "errors", None):
            changes["errors"] = tuple(
                (*(states.label(state, "errors") for state in error[:2]), *error[2:])
                for error in errors
            )
        for name, reward in getattr(part, "rewards", {}).items():
            years = {states.label(state, "rewards"): v for state, v in reward.years.items()}
            own = replace(reward, years=years, moves=states.numbered(reward.moves, "rewards"))
            changes.setdefault("rewards", {})[name] = own
        for name, moves in getattr(part, "what_if", {}).items():
            changes.setdefault("what_if", {})[name] = states.numbered(moves, "what_if")
        return replace(part, **changes) if changes else part


def read_request(
    source: Source,
    layout: Layout,
    target: Target,
    estimators: Mapping[str, Estimator],
    mortality: Source | None = None,
    life_table: Source | None = None,
) -> Request:
    """Read a panel, an age table or a survey, with the covariates that are asked for."""
    names = _Spellings({"age", name_key(str(layout.columns.get("age") or "age"))})
    target = names.respell(target)
    estimators = {label: names.respell(estimator) for label, estimator in estimators.items()}
    profiles = {
        profile: {names.covariate(name, "profiles"): value for name, value in values.items()}
        for profile, values in target.profiles.items()
    }
    covariates = list(names.chosen.values())
    # A survey needs whatever columns its table of mortality is split by.
    if mortality is None:
        table, deaths = read_sample(source, layout, covariates, life_table)
        kind = _kind(table, layout, estimators)
    else:
        table, deaths = layout.read(source), None
        kind = "age table" if has_prevalence(table, layout) else "survey"
    names.refuse_copies_of_age(table, layout)
    check = DataCheck()
    check.warn(names.doubts)

    data: Panel | CrossSection
    states = None
    if kind in ("panel", "imach"):
        # A change that the moves forbid may be a misreport, to a method that allows for those.
        misreported = any(hasattr(estimator, "errors") for estimator in estimators.values())
        moves, last_age = None if misreported else target.transitions, target.last_age
        takes = [getattr(each, "takes_registers", False) for each in estimators.values()]
        if takes and all(takes) and layout.exact_moves is None:
            layout = replace(layout, exact_moves=True)
        data, states, table = checked_panel(
            table, deaths, layout, covariates, moves, last_age, check, names.says_age
        )
        names.refuse_copies_of_age(table, layout)
        target.require_end(data.states)
    else:
        require(life_table is None, "life_table is for panels. Give this file's as mortality=FILE.")
        data = checked_cross_section(table, mortality, layout, covariates, target.last_age, check)
    profiles = {
        profile: {name: _value(table, data, name, value) for name, value in values.items()}
        for profile, values in profiles.items()
    }
    request = Request(kind, data, check, target, estimators, states)
    return replace(
        request,
        target=request.relabel(replace(target, profiles=profiles)),
        estimators={label: request.relabel(part) for label, part in estimators.items()},
    )


def _kind(table: Table, layout: Layout, estimators: Mapping[str, Estimator]) -> Kind:
    if table.kind == "imach":
        return "imach"
    if state_stem(table, layout) or (layout.find(table, "id") and spell_columns(table, layout)):
        return "panel"
    has_states = layout.find(table, "state") is not None
    if has_states and layout.find(table, "id"):
        return "panel"
    vital = table.named("lx") or any(layout.find(table, role) for role in ("deaths", "rate", "q"))
    if vital or prevalence_columns(table, layout):
        return "age table"
    wants_tables = estimators and all(e.needs is CrossSection for e in estimators.values())
    if wants_tables and has_states and layout.find(table, "population") is None:
        raise DataError(
            f"{table.source} has persons' states, but no prevalence or mortality by age. If it is "
            "a survey, add a table of mortality with mortality=FILE."
        )
    return "age table" if wants_tables else "panel"


class _Spellings:
    """The one spelling of each covariate: the first that the user wrote."""

    def __init__(self, of_age: set[str]) -> None:
        self.of_age = of_age
        self.chosen: dict[str, str] = {}
        self.says_age = False
        self.doubts: list[str] = []

    def covariate(self, name: str, setting: str) -> str:
        require(
            name_key(name) not in self.of_age,
            f'{setting} cannot hold {name}, which is the age. Choose ages with "ages=[65,80]".',
        )
        return self.chosen.setdefault(name_key(name), name)

    def formula(self, formula: str) -> str:
        """The formula, or one of its terms, with the chosen spellings."""
        self.says_age |= bool(re.search(r"(?i)\bage\b", formula))
        self.doubts += parse(formula).doubts
        for name in covariates_of(formula):
            spelt = "age" if name_key(name) in self.of_age else self.covariate(name, "formula")
            quoted = spelt if spelt.isidentifier() else f"`{spelt}`"
            if spelt != name:
                word = rf"`{re.escape(name)}`|(?<![\w`'\".]){re.escape(name)}(?![\w`'\".(])"
                formula = re.sub(word, quoted.replace("\\", r"\\"), formula)
        return formula

    def term(self, term: str) -> str:
        """A term of a formula that has been respelt, which brings in no covariate of its own."""

        def spelt(word: re.Match[str]) -> str:
            key = name_key(word[0])
            return "age" if key in self.of_age else self.chosen.get(key, word[0])

        return re.sub(r"\b[^\W\d]\w*\b(?!\()(?![^\[]*\])", spelt, term)

    def respell(self, part: Any) -> Any:
        """A target or an estimator with the chosen spellings in its formulas and ``by``."""
        changes: dict[str, Any] = {}
        if formula := getattr(part, "formula", None):
            changes["formula"] = self.formula(formula)
        if moves := getattr(part, "transitions", None):
            changes["transitions"] = tuple(
                (*move[:2], *(self.formula(show(own)) for own in move[2:])) for move in moves
            )
        if shared := getattr(part, "shared", None):
            changes["shared"] = {self.term(term): moves for term, moves in shared.items()}
        if by := getattr(part, "by", None):
            changes["by"] = tuple(dict.fromkeys(self.covariate(name, "by") for name in by))
        return replace(part, **changes) if changes else part

    def refuse_copies_of_age(self, table: Table, layout: Layout) -> None:
        """As a covariate, the column of ages would stand still in the life table."""
        column = layout.find(table, "age") or ""
        require(
            name_key(column) not in self.chosen,
            f"The column {column} is the age here. Write it as age in the formula.",
        )


def _same_truth(value: Value) -> tuple[str, ...]:
    """The command line reads TRUE as 1, where a file has it as a word."""
    spellings = (("1", "true"), ("0", "false"))
    return next((same for same in spellings if fold(value) in same), ())


def _value(table: Table, data: Panel | CrossSection, name: str, value: Value) -> Value:
    """A profile's value as the data have it: the category with this spelling or this code."""
    if isinstance(data, Panel):
        values = data.covariates.patterns[name]
    elif data.respondents is not None:
        values = data.respondents.covariates.patterns[name]
    else:
        values = np.array([group.group[name] for group in data.tables])
    if not is_category(values):
        try:
            return float(_TRUTH.get(fold(value), value))
        except ValueError:
            raise SettingsError(
                f"A profile sets {name} to {value!r}, but it is a number in {table.source}, from "
                f"{values.min():g} to {values.max():g}. Use a number."
            ) from None
    levels = {fold(level): level for level in np.unique(values).tolist()}
    labelled = table.value_labels.get(table.column(name), {})
    for spelling in (fold(value), fold(labelled.get(fold(value), "")), *_same_truth(value)):
        if spelling in levels:
            return levels[spelling]
    raise SettingsError(
        f"A profile sets {name} to {show(value)!r}, which nobody has. "
        f"{suggest(show(value), levels.values())}"
    )
