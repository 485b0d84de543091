"""The folder that ``estimate`` writes, which holds all that its page needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import pandas as pd

from simlab.data import Estimates, Key, Panel
from simlab.data.arrays import NO_DEATH
from simlab.errors import DataError
from simlab.estimators.panel.settings import PanelSettings
from simlab.models.formula import covariates_of
from simlab.models.joined import joined
from simlab.readers.request import Request
from simlab.report.blocks.naming import estimator_gloss
from simlab.study.storing.folder import atomic, read_config, write_config
from simlab.study.storing.tables import read_csv, write_csv

from .observed import COLUMNS, observed_prevalence

_ESTIMATES = ["estimator", *Key._fields, "estimate", "se", "lower", "upper", "status"]


def write_fit(
    folder: Path, settings: Mapping[str, Any], request: Request, estimates: Mapping[str, Estimates]
) -> None:
    """Write the estimates, the data check, the rows left out, the prevalence seen and config."""
    frames = [rows.to_frame().assign(estimator=label) for label, rows in estimates.items()]
    write_csv(pd.concat(frames, ignore_index=True)[_ESTIMATES], folder / "estimates.csv")
    check = request.check
    write_csv(check.left_out, folder / "left_out.csv")
    write_csv(observed_prevalence(request.data, request.target), folder / "observed.csv")
    with atomic(folder / "data_check.txt") as path:
        path.write_text(f"{check}\n", encoding="utf-8")
    moves = {} if check.moves is None else check.moves.to_dict("index")
    data = {
        "states": list(request.data.states),
        "check": [*check.facts, *check.omissions(), *check.notes],
        "moves": moves,
        "methods": {label: estimator_gloss(own) for label, own in settings["estimator"].items()},
    }
    if isinstance(request.data, Panel):
        data |= _common_entry(request.data) | {"mixed": _modelled(request), "timed": check.timed}
    write_config(folder, "estimate", {**settings, "data": data})


def _modelled(request: Request) -> list[str]:
    """The covariates over whose mix a panel's values are means."""
    methods = (each for each in request.estimators.values() if isinstance(each, PanelSettings))
    targets = [method.resolved(request.target) for method in methods]
    names = (name for t in targets for name in (*t.by, *covariates_of(joined(t.formulas))))
    return list(dict.fromkeys(names))


def _common_entry(panel: Panel) -> dict[str, Any]:
    """The age at which all persons enter, if they share one, and then their state if they do."""
    ages, states = panel.age[panel.first], panel.state[panel.first]
    if ages.min() < ages.max():
        return {}
    shared = states.min() == states.max() >= 0
    return {"entry_age": float(ages[0]), "entry_state": panel.states[states[0]] if shared else ""}


@dataclass(frozen=True, eq=False)
class Fit:
    """The stored results of ``estimate``.

    Attributes
    ----------
    file : str
        The name of the file that was fitted.
    states, check : lists of str
        The check is a list of sentences.
    moves : DataFrame
        The observed moves of a panel, with origins as the index; otherwise empty.
    warnings : list of str
        The lines of ``warnings.txt``, which release 0.1.0 did not write.
    entry_age, entry_state
        Those of everyone's first row, if all share them.
    """

    file: str
    states: list[str]
    check: list[str]
    moves: pd.DataFrame
    estimates: pd.DataFrame
    observed: pd.DataFrame
    warnings: Sequence[str] = ()
    config: Mapping[str, Any] = field(default_factory=dict)
    entry_age: float | None = None
    entry_state: str = ""

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Read the folder as plain data. Nothing is built from it."""
        config = read_config(folder)
        estimates = read_csv(folder / "estimates.csv", numbers=["estimate", "se", "lower", "upper"])
        observed = read_csv(folder / "observed.csv", numbers=COLUMNS[2:])
        stored = folder / "warnings.txt"
        warnings = stored.read_text("utf-8", errors="replace") if stored.is_file() else ""
        try:
            data = config["data"]
            # Release 0.1.0 said it only in words.
            timed = any("the time since entry" in str(line) for line in data["check"])
            return cls(
                Path(config["file"]).name,
                [str(state) for state in data["states"]],
                [str(line) for line in data["check"]],
                pd.DataFrame.from_dict(data["moves"], "index"),
                estimates.loc[estimates["state"] != NO_DEATH, _ESTIMATES],
                observed[COLUMNS],
                [line for line in warnings.splitlines() if line.strip()],
                config,
                data.get("entry_age", 0.0 if timed else None),
                str(data.get("entry_state", "")),
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise DataError(
                f"{folder} is not as `simlab estimate` left it ({error}). Run the command again."
            ) from error
