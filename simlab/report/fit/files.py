"""The folder that ``estimate`` writes, which holds all that its page needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import pandas as pd

from simlab.data import Estimates, Key
from simlab.errors import DataError
from simlab.readers.observed import COLUMNS, observed_prevalence
from simlab.readers.request import Request
from simlab.study.storing.folder import atomic, read_config, write_config
from simlab.study.storing.tables import read_csv, write_csv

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
    }
    write_config(folder, "estimate", {**settings, "data": data})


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
    """

    file: str
    states: list[str]
    check: list[str]
    moves: pd.DataFrame
    estimates: pd.DataFrame
    observed: pd.DataFrame

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Read the folder as plain data. Nothing is built from it."""
        config = read_config(folder)
        estimates = read_csv(folder / "estimates.csv", numbers=["estimate", "se", "lower", "upper"])
        observed = read_csv(folder / "observed.csv", numbers=COLUMNS[2:])
        try:
            data = config["data"]
            return cls(
                Path(config["file"]).name,
                [str(state) for state in data["states"]],
                [str(line) for line in data["check"]],
                pd.DataFrame.from_dict(data["moves"], "index"),
                estimates[_ESTIMATES],
                observed[COLUMNS],
            )
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise DataError(
                f"{folder} is not as `simlab estimate` left it ({error}). Run the command again."
            ) from error
