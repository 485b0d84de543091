"""The checks that every file gets, gravest first.

A check is a function of what was read, and yields a warning for each fault that it sees: what was
seen, which way it may move the result, and the setting that mends it. It must stay silent on
clean data, which ``experiments/checks/false_alarms.py`` measures.
"""

from collections.abc import Callable, Iterator
from typing import Any

from .cross_sections import contents as tables
from .cross_sections.reading import TableReading
from .panels import collection, contents
from .panels.reading import PanelReading

CHECKS: tuple[tuple[type, Callable[[Any], Iterator[str]]], ...] = (
    (PanelReading, collection.time_may_not_be_years),
    (PanelReading, collection.only_decedents),
    (PanelReading, collection.moves_may_be_exact),
    (PanelReading, collection.exact_moves_on_waves),
    (PanelReading, collection.deaths_of_dropouts),
    (PanelReading, collection.deaths_after_follow_up),
    (PanelReading, collection.register_ends_early),
    (PanelReading, collection.deaths_without_ages),
    (PanelReading, collection.deaths_may_be_dated),
    (PanelReading, collection.dated_deaths_on_waves),
    (PanelReading, contents.counts_not_used),
    (PanelReading, contents.rows_lost_from_one_state),
    (PanelReading, contents.many_contradictions),
    (PanelReading, contents.many_states),
    (PanelReading, contents.covariate_is_a_clock),
    (PanelReading, contents.panel_columns),
    (TableReading, tables.counts_may_be_no_counts),
    (TableReading, tables.weights_may_be_counts),
    (TableReading, tables.prevalence_falls_with_age),
    (TableReading, tables.open_group_is_young),
    (TableReading, tables.survey_ends_early),
    (TableReading, tables.state_at_one_age),
    (TableReading, tables.survey_columns),
)


def warnings_of(reading: PanelReading | TableReading) -> Iterator[str]:
    """What the checks for this kind of data find."""
    for kind, check in CHECKS:
        if isinstance(reading, kind):
            yield from check(reading)
