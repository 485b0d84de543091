"""The performance measures of a table of estimates that some other program simulated."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from simlab.data import Key
from simlab.study.storing.draws import Draws
from simlab.study.storing.store import VALUES
from simlab.study.storing.tables import to_frame

from .performance import score


def score_table(
    estimates: pd.DataFrame, by: Sequence[str], baseline: str | None, paired: bool
) -> pd.DataFrame:
    """The rows of ``performance.csv``, with each ``by`` column first or in its namesake's place.

    Parameters
    ----------
    estimates : DataFrame
        The columns ``by``, estimator, replicate, estimate, se, lower, upper and truth.
    paired : bool
        Whether the methods share their replicates. If so, a method has failed on each replicate
        that only others have. If not, there is no relative precision.
    """
    group = estimates.groupby(list(by), sort=False).ngroup() if by else 0
    rows = estimates.assign(_group=group)
    together = ["_group"] if paired else ["_group", "estimator"]
    rows["_row"] = rows.groupby(together)["replicate"].rank(method="dense").astype(int) - 1
    rows["_size"] = rows.groupby(together)["_row"].transform("max") + 1
    order = list(estimates["estimator"].unique())
    tables = []
    # Groups with as many replicates are scored at once, each as one key.
    for size, alike in rows.groupby("_size"):
        methods = dict(list(alike.groupby("estimator")))
        stacked = {name: _stack(methods[name], size) for name in order if name in methods}
        baselines = [own for name, (own, _) in stacked.items() if baseline in (None, name)]
        for name, (own, truth) in stacked.items():
            labels = {"scenario": "", "design": "", "estimator": name}
            tables.append(score(labels, own, {"exact": truth}, baselines if paired else []))
    table = to_frame(pa.concat_tables(tables))
    table = table.iloc[np.argsort(table["term"].astype(int), kind="stable")].reset_index(drop=True)
    groups = rows.drop_duplicates("_group").set_index("_group").loc[table["term"].astype(int)]
    table = table.assign(estimand="", term="")
    added = [name for name in by if name not in table]
    for name in by:
        table[name] = groups[name].to_numpy()
    return table[added + [name for name in table if name not in added]]


def _stack(rows: pd.DataFrame, replicates: int) -> tuple[Draws, Draws]:
    """One method's estimates and their true values, with a key for each group."""
    groups, column = np.unique(rows["_group"], return_inverse=True)
    keys = tuple(Key("group", term=str(group)) for group in groups)
    values, truth = np.full((2, 4, replicates, len(keys)), np.nan)
    values[:, rows["_row"], column] = rows[list(VALUES)].to_numpy().T
    values[:, ~np.isfinite(values[0])] = np.nan
    truth[0, rows["_row"], column] = rows["truth"]
    return Draws(keys, values), Draws(keys, truth)
