"""What the study found, in sentences computed from its results."""

import pandas as pd

from simlab.report.blocks.select import rows, with_error

from .published import SCENARIOS, published


def findings(
    errors: pd.DataFrame, exact: pd.DataFrame, onset: pd.DataFrame, census: bool
) -> list[str]:
    """The sentences that the results at hand allow.

    Parameters
    ----------
    errors, exact : DataFrame
        Measures of years with disability against complete data, and against the exact values.
    onset : DataFrame
        The relative bias of the probability of onset.
    census : bool
        Whether prevalence was counted among all the lives, as in the paper.
    """
    found = []
    paper, youngest = published(), errors["age"].min()
    avre = rows(errors, measure="avre").dropna(subset="value")
    exact, onset = exact.dropna(subset="value"), onset.dropna(subset="value")
    for estimator, name in (("sullivan", "Sullivan's"), ("pmm1", "PMM1's")):
        if len(ours := rows(avre[avre["age"] <= 80], estimator=estimator)):
            found.append(_largest_error(name, ours, paper))
    if len(oldest := rows(avre, estimator="sullivan", age=95)):
        worst = oldest.loc[oldest["value"].idxmax()]
        found.append(
            f"At 95, Sullivan's AVRE reaches {_percent(worst, 2)}, in scenario "
            f"{SCENARIOS[worst['scenario']][1]}."
        )
    birthday = rows(exact, estimator="sullivan_birthday", measure="relative_bias", age=youngest)
    if len(birthday):
        found.append(
            f"With prevalence taken at birthdays, Sullivan's bias at {youngest:g} is "
            f"{_range(birthday, 2)} of the exact value."
        )
    for estimator, part in rows(onset, age=80).groupby("estimator", sort=False, observed=True):
        ratios = ", ".join(
            f"{with_error(1 + row.value, row.mcse, 3)} in {SCENARIOS[row.scenario][1]}"
            + (f" (leaving out {row.n_failed} failed)" if row.n_failed else "")
            for row in part.itertuples()
        )
        found.append(f"{estimator}'s probability of onset at 80, over the exact one, is {ratios}.")
    if len(coverage := rows(exact, estimator="sullivan", measure="coverage", age=youngest)):
        too_few = (coverage["value"] + 2 * coverage["mcse"] < 0.95).any()
        why = ": its standard error assumes independent ages, and in one cohort they share people"
        found.append(
            f"Sullivan's 95% intervals at {youngest:g} cover {_range(coverage, 0)} of the time"
            f"{why if census and too_few else ''}."
        )
    gap = (paper["se"] / (paper["avre"] * (1 - paper["avre"])) - 1).abs().max()
    found.append(
        f'All {len(paper)} published "SE" equal AVRE · (1 − AVRE) within {100 * gap:.1f}%, so they '
        "are not standard deviations."
    )
    return found


def _largest_error(name: str, ours: pd.DataFrame, paper: pd.DataFrame) -> str:
    """Ours, and the published range in the same scenarios and ages."""
    first, last = ours["age"].min(), ours["age"].max()
    ages = f"At ages {first:g} to {last:g}" if first < last else f"At {first:g}"
    worst = _percent(ours.loc[ours["value"].idxmax()], 3)
    theirs = paper.merge(ours[["scenario", "estimator", "age"]])["avre"].sort_values()
    ends = dict.fromkeys(f"{100 * value:.1f}" for value in (*theirs[:1], *theirs[-1:]))
    printed = f" The paper prints {' to '.join(ends)}%." if ends else ""
    return f"{ages}, {name} AVRE against complete data is at most {worst}.{printed}"


def _percent(row: pd.Series, digits: int) -> str:
    return f"{with_error(row['value'], row['mcse'], digits, 100)}%"


def _range(part: pd.DataFrame, digits: int) -> str:
    ends = (_percent(row, digits) for _, row in part.sort_values("value").iloc[[0, -1]].iterrows())
    return " to ".join(dict.fromkeys(ends))
