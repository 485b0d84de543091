"""What the study found, in sentences computed from its results."""

import pandas as pd

from simlab.report.select import rows, with_error

from .published import SCENARIOS, published


def findings(errors: pd.DataFrame, exact: pd.DataFrame, onset: pd.DataFrame) -> list[str]:
    """The sentences that the results at hand allow.

    Parameters
    ----------
    errors, exact : DataFrame
        Measures of years with disability against complete data, and against the exact values.
    onset : DataFrame
        The relative bias of the probability of onset.
    """
    found = []
    paper, youngest = published(), errors["age"].min()
    avre = rows(errors, measure="avre").dropna(subset="value")
    for estimator, name in (("sullivan", "Sullivan's"), ("pmm1", "PMM's")):
        ours, theirs = rows(avre, estimator=estimator), rows(paper, estimator=estimator)
        ours, theirs = ours[ours["age"] <= 80], theirs[theirs["age"] <= 80]
        if len(ours):
            found.append(
                f"Up to age 80, {name} AVRE against complete data is at most "
                f"{_percent(ours.loc[ours['value'].idxmax()], 3)}. The paper prints "
                f"{100 * theirs['avre'].min():.1f} to {100 * theirs['avre'].max():.1f}%"
                f"{' for PMM1' if estimator == 'pmm1' else ''}."
            )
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
            for row in part.itertuples()
        )
        found.append(f"{estimator}'s probability of onset at 80, over the exact one, is {ratios}.")
    if len(coverage := rows(exact, estimator="sullivan", measure="coverage", age=youngest)):
        found.append(
            f"Sullivan's 95% intervals at {youngest:g} cover {_range(coverage, 0)} of the time: "
            "its standard error assumes independent ages, and in one cohort they share people."
        )
    gap = (paper["se"] / (paper["avre"] * (1 - paper["avre"])) - 1).abs().max()
    found.append(
        f'All {len(paper)} published "SE" equal AVRE · (1 − AVRE) within {100 * gap:.1f}%, so they '
        "are not standard deviations."
    )
    return found


def _percent(row: pd.Series, digits: int) -> str:
    return f"{with_error(row['value'], row['mcse'], digits, 100)}%"


def _range(part: pd.DataFrame, digits: int) -> str:
    ends = (_percent(row, digits) for _, row in part.sort_values("value").iloc[[0, -1]].iterrows())
    return " to ".join(dict.fromkeys(ends))
