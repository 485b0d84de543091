"""The part of the page of ``estimate`` that only a Bayesian fit has."""

import pandas as pd

from simlab.data.estimates import OK
from simlab.report.blocks.select import rows
from simlab.report.blocks.wording import profile_name
from simlab.report.page import Section, Table

_GAPS = {"le": "years", "le_share": "the share of life"}


def posterior_section(estimates: pd.DataFrame) -> Section:
    """The shares of gaps explained, and the diagnostics. It is empty for other methods."""
    tables = []
    if len(gaps := rows(estimates, estimand="gap_explained", status=OK)):
        frame = pd.DataFrame(
            {
                "estimator": gaps["estimator"],
                "gap in": gaps["scale"].map(_GAPS) + " in " + gaps["state"],
                "between": gaps["profile"] + " and " + gaps["versus"],
                "adjusted": gaps["term"],
                "age": gaps["age"].map("{:g}".format),
                "explained, %": [_per_cent(gap) for _, gap in gaps.iterrows()],
            }
        )
        caption = "The share of a gap that closes in the adjusted profile, with 95% intervals."
        tables.append(Table("gap_explained", caption, frame))
    checks = [
        {
            "estimator": label,
            "profile": profile_name(profile),
            "largest split R-hat": rows(own, estimand="rhat")["estimate"].max(),
            "fewest effective draws": f"{rows(own, estimand='ess')['estimate'].min():.0f}",
            "share of tables with a negative rate": rows(own, term="share")["estimate"].max(),
        }
        for (label, profile), own in rows(
            estimates, estimand=["rhat", "ess", "negative_rate"]
        ).groupby(["estimator", "profile"], sort=False)
    ]
    if checks:
        caption = "How well the chains mixed, and the transition tables that they led to."
        tables.append(Table("chains", caption, pd.DataFrame(checks)))
    return Section("The posterior", tables)


def posterior_findings(estimates: pd.DataFrame) -> list[str]:
    """Each gap in years at the youngest age."""
    gaps = rows(estimates, estimand="gap_explained", scale="le", status=OK)
    return [
        f"At age {gap['age']:g}, {_per_cent(gap)}% of the gap in years in {gap['state']} between "
        f"{gap['profile']} and {gap['versus']} closes in {gap['term']}, by {gap['estimator']}."
        for _, gap in rows(gaps, age=gaps["age"].min())[:5].iterrows()
    ]


def _per_cent(row: pd.Series) -> str:
    return "{:z.1f} ({:z.1f}, {:z.1f})".format(*100 * row[["estimate", "lower", "upper"]])
