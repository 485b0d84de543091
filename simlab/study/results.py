"""A finished study, read from its folder. Reading builds no part and runs no stored code."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pyarrow as pa

from simlab.data import Estimates, Key
from simlab.data.arrays import Floats
from simlab.errors import DataError, DataWarning, SettingsError, require, require_choice
from simlab.upward import upward

from .plan import Pair
from .scoring.measures import REFERENCES
from .scoring.paired import differences
from .storing.draws import Draws
from .storing.folder import CONFIG, read_config
from .storing.selection import matching, options
from .storing.store import ESTIMATES, Store
from .storing.sweeps import PARTS, STUDIES, finished_levels
from .storing.tables import read_csv, to_frame

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Results:
    """A study's tables. In them empty text is ``""`` and an empty number is NaN.

    Attributes
    ----------
    folder : Path
    config : dict
        The contents of ``config.yaml``.
    """

    folder: Path
    config: dict[str, Any] = field(repr=False)

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """The results in a folder that `Study.run`, `simlab.sweep` or ``simlab run`` wrote."""
        path = Path(folder).expanduser().absolute()
        config = read_config(path)
        if config.get("kind") == "sweep":
            return SweepResults.of(path, config)  # type: ignore[return-value]
        if config.get("kind") != "study":
            raise DataError(
                f"{folder} holds results of the kind {config.get('kind')}, not a study or a sweep. "
                "`simlab report` reads it."
            )
        groups = ("scenario", "design", "estimator", "target", "benchmark")
        if not isinstance(config.get("replicates"), int) or not all(
            isinstance(config.get(group), dict) for group in groups
        ):
            raise DataError(f"{path / CONFIG} lacks some of a study's settings. Restore it.")
        if not config.get("finished"):
            raise DataError(
                f"The study in {folder} is not finished. If it has stopped, run the same command "
                "with the same out: it goes on from where it was."
            )
        return cls(path, config)

    @cached_property
    def truth(self) -> "pd.DataFrame":
        """Each scenario's exact values."""
        return self._read("truth", *Key._fields, "value")

    @cached_property
    def performance(self) -> "pd.DataFrame":
        """Every measure, with its Monte Carlo error."""
        measured = ("reference", "measure", "value", "mcse", "n_used", "n_failed")
        scores = self._read("performance", "design", "estimator", *Key._fields, *measured)
        return scores if "n_open" in scores else scores.assign(n_open=0)  # as in release 0.1.0

    @cached_property
    def failures(self) -> "pd.DataFrame":
        """For each pair, profile and reason, the count of replicates in which rows failed."""
        return self._read("failures", "design", "estimator", "profile", "status", "count")

    @cached_property
    def skipped(self) -> "pd.DataFrame":
        """The pairs that were not run, and why."""
        return self._read("skipped", "design", "estimator", "reason")

    @cached_property
    def samples(self) -> "pd.DataFrame":
        """For each scenario and design that gives a panel, the mean ``persons`` recruited."""
        persons = self._by_pair("persons", np.mean).drop(columns="estimator")
        return persons.drop_duplicates(["scenario", "design"], ignore_index=True)

    @cached_property
    def timings(self) -> "pd.DataFrame":
        """For each pair, the median ``seconds`` of a fit, on the machine that ran it."""
        return self._by_pair("seconds", np.median)

    def estimates(self, **cells: Any) -> "pd.DataFrame":
        """Each replicate's estimates, failed ones included, in an order that never varies.

        Only the rows with the given cells are read: ``estimates(estimand="le", age=[65, 80])``.
        """
        scenarios = map(str, options(cells.get("scenario", self.config["scenario"])))
        table = self._store.select(dict.fromkeys(scenarios), cells)
        order = ("scenario", "design", "estimator", "replicate")
        return to_frame(table.sort_by([(name, "ascending") for name in order]))

    def benchmark(self, scenario: str) -> Pair | None:
        """The design and estimator that give a scenario's ``complete_data`` reference, if any."""
        parts = self.config["benchmark"].get(scenario)
        if parts is None:
            return None
        pair = next(iter(parts["design"])), next(iter(parts["estimator"]))
        skipped = self.skipped[["scenario", "design", "estimator"]].itertuples(index=False)
        return None if (scenario, *pair) in set(skipped) else pair

    def paired(
        self,
        first: str | Sequence[str],
        second: str | Sequence[str],
        reference: str = "exact",
        **cells: Any,
    ) -> "pd.DataFrame":
        """``first`` less ``second`` in bias, AVRE, MSE and coverage, where both succeeded.

        Each is an estimator's label or a pair (design, estimator). Two labels are compared on
        each design that they share or, if they share none, across their designs. ``cells``
        choose rows, as in `estimates`.
        """
        require_choice("reference", reference, REFERENCES)
        store, tables = self._store, []
        for scenario in options(cells.get("scenario", self.config["scenario"])):
            require_choice("scenario", scenario, self.config["scenario"])
            couples = _couples(sorted(store.by_pair(scenario)), first, second)
            benchmark = self.benchmark(scenario) if reference == "complete_data" else None
            if not couples or (reference == "complete_data" and benchmark is None):
                continue
            draws = self._draws(scenario)
            for ours, theirs in couples:
                design = ours[0] if ours[0] == theirs[0] else ""
                truth = draws[benchmark] if benchmark else self._exact(scenario, design, reference)
                names = ("scenario", "design", "estimator", "second_design", "second_estimator")
                labels = dict(zip(names, (scenario, *ours, *theirs), strict=True))
                labels["reference"] = reference
                tables.append(differences(labels, draws[ours], draws[theirs], truth))
        if not tables:
            raise SettingsError(
                f"No scenario has both {first} and {second} with the reference {reference}. "
                f"The estimators are {', '.join(self.config['estimator'])}."
            )
        table = pa.concat_tables(tables)
        return to_frame(table.filter(matching(cells, table.column_names)))

    def table(
        self,
        focus: Any = None,
        measures: str | Sequence[str] | None = None,
        out: str | os.PathLike[str] | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> "pd.DataFrame":
        """The values that ``focus`` names, with a column for each method.

        Each of the ``measures`` (by default bias, RMSE and coverage) has a row, and so has its
        Monte Carlo error. ``out`` is a ``.tex``, ``.csv`` or ``.md`` file to write the table to.
        ``labels`` gives names for display to parts, profiles and swept settings.
        """
        return upward("report.on_demand").table(self.folder, focus, measures, out, labels)

    def plot(
        self,
        focus: Any = None,
        kind: str = "dots",
        measure: str | None = None,
        x: str | None = None,
        labels: Mapping[str, str] | None = None,
    ) -> Any:
        """Matplotlib's figure, and a list of its axes, for the values that ``focus`` names.

        Parameters
        ----------
        kind : {"dots", "lines", "zip", "nested_loop", "heat_map"}
        measure : str, optional
            By default, the bias that the verdicts rest on.
        x : str, optional
            What lines run along, or the rows of dots and heat maps: a swept setting,
            ``scenario``, ``design``, ``age`` or ``time``.
        """
        return upward("report.notebook").plot_results(self, focus, kind, measure, x, labels)

    def report(self, focus: Any = None, labels: Mapping[str, str] | None = None) -> Path:
        """Write the page with its tables and figures, as ``simlab report`` does. Gives its path."""
        return Path(upward("experiments").write_report(self.folder, focus, labels))

    def _repr_html_(self) -> str:
        return str(upward("report.notebook").results_html(self))

    @cached_property
    def _store(self) -> Store:
        store = Store(self.folder)
        done = [some for label in list(store.parts) for some in store.by_pair(label).values()]
        if {len(np.unique(some)) for some in done} != {self.config["replicates"]}:
            raise DataError(
                f"{self.folder / ESTIMATES} lacks some replicates, or has others. Run the study "
                "again with the same out, which computes what is missing."
            )
        return store

    @cached_property
    def _draws(self) -> Callable[[str], dict[Pair, Draws]]:
        """Every pair's estimates in a scenario. The last is kept, for the next comparison."""
        store, count = self._store, self.config["replicates"]
        return lru_cache(1)(lambda label: store.load(label, count)[0])

    def _by_pair(self, name: str, average: Callable[[Floats], Any]) -> "pd.DataFrame":
        """An average over each pair's fits. Folders of release 0.1.0 give no rows."""
        import pandas as pd

        rows = [
            (label, *pair, float(average(known)))
            for label in self.config["scenario"]
            for pair, values in sorted(self._store.by_pair(label, name).items())
            if len(known := values[~np.isnan(values)])
        ]
        return pd.DataFrame(rows, columns=["scenario", "design", "estimator", name])

    def _exact(self, scenario: str, design: str, reference: str) -> Draws:
        column = "value" if reference == "exact" else "value_cohort"
        rows = self.truth[self.truth["scenario"] == scenario]
        rows = rows[rows["design"].isin(["", design])] if "design" in rows else rows
        rows = rows.reindex(columns=[*Key._fields, column]).dropna(subset=column)
        cells = rows[list(Key._fields)].astype(object)
        keys = tuple(map(Key._make, cells.where(cells.notna(), None).itertuples(index=False)))
        return Draws.exact(Estimates(keys, np.tile(rows[column].to_numpy(), (4, 1))))

    def _read(self, name: str, *columns: str) -> "pd.DataFrame":
        path = self.folder / f"{name}.csv"
        frame = read_csv(path)
        if missing := [column for column in ("scenario", *columns) if column not in frame]:
            raise DataError(
                f"{path} lacks the column {missing[0]}. Run the study again with the same out, "
                "which rewrites it from the stored estimates."
            )
        return frame


@dataclass(frozen=True, eq=False)
class SweepResults(Results):
    """A sweep's tables: those of its studies, after a column for each swept key.

    Attributes
    ----------
    levels : dict
        For the folder's name of each finished study, its value in each of those columns.
    """

    levels: dict[str, dict[str, Any]] = field(repr=False)

    @classmethod
    def of(cls, folder: Path, config: dict[str, Any]) -> Self:
        """The finished studies of a sweep."""
        levels = finished_levels(folder)
        if left := [name for name in config["studies"] if name not in levels]:
            text = f"These studies are left out, as they have not finished: {'; '.join(left)}."
            warnings.warn(text, DataWarning, stacklevel=3)
        return cls(folder, config, levels)

    @cached_property
    def studies(self) -> dict[str, Results]:
        """Each study's own results, by the name of its folder."""
        return {name: Results.open(self.folder / STUDIES / name) for name in self.levels}

    @cached_property
    def samples(self) -> "pd.DataFrame":
        """For each study, scenario and design that gives a panel, the mean ``persons``."""
        return self._joined(lambda own: own.samples, {})

    def estimates(self, **cells: Any) -> "pd.DataFrame":
        """Each replicate's estimates. ``cells`` may name swept keys too."""
        return self._joined(Results.estimates, cells)

    def paired(
        self,
        first: str | Sequence[str],
        second: str | Sequence[str],
        reference: str = "exact",
        **cells: Any,
    ) -> "pd.DataFrame":
        """The paired differences within each study."""
        return self._joined(lambda own, **c: own.paired(first, second, reference, **c), cells)

    def benchmark(self, scenario: str) -> Pair | None:
        """That of the first study in which this scenario has one."""
        return next(filter(None, (own.benchmark(scenario) for own in self.studies.values())), None)

    def _by_pair(self, name: str, average: Callable[[Floats], Any]) -> "pd.DataFrame":
        return self._joined(lambda own: own._by_pair(name, average), {})

    def _read(self, name: str, *columns: str) -> "pd.DataFrame":
        return self._joined(lambda own: own._read(name, *columns), {})

    def _joined(self, read: Callable[..., "pd.DataFrame"], cells: dict[str, Any]) -> "pd.DataFrame":
        import pandas as pd

        tables, seen = [], set()
        for name, levels in self.levels.items():
            if any(key in cells and x not in options(cells[key]) for key, x in levels.items()):
                continue
            table = read(self.studies[name], **{k: x for k, x in cells.items() if k not in levels})
            # Studies that differ only in their parts repeat the benchmark's rows.
            parts = table[[part for part in PARTS if part in table]]
            owners = [(*levels.values(), *row) for row in parts.itertuples(index=False, name=None)]
            table = table.loc[[owner not in seen for owner in owners]]
            seen.update(owners)
            tables.append(pd.concat([pd.DataFrame(levels, index=table.index), table], axis=1))
        require(tables, f"No study of this sweep has {cells}. See its levels.")
        return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def _couples(
    pairs: Sequence[Pair], first: str | Sequence[str], second: str | Sequence[str]
) -> list[tuple[Pair, Pair]]:
    def named(name: str | Sequence[str]) -> list[Pair]:
        return [pair for pair in pairs if pair[1] == name or pair == tuple(options(name))]

    couples = [(ours, theirs) for ours in named(first) for theirs in named(second)]
    return [(ours, theirs) for ours, theirs in couples if ours[0] == theirs[0]] or couples
