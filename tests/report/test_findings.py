"""Findings built from random tables of scores are read back, and checked against those tables."""

import re
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from simlab.data import Key
from simlab.report.blocks.verdicts import Case, Measured, Score, read_scores, shares_differ
from simlab.report.study.findings import Comparison, claims
from simlab.report.sweep.findings import claims as sweep_claims

#: Each value's words, its key, and the bias that is good enough: in per cent, or years of a gap.
VALUES = {
    "the gap in healthy years at 65 (f less m)": (
        Key("le", state="healthy", age=65, profile="f", versus="m"),
        0.2,
    ),
    "healthy years at 65": (Key("le", state="healthy", age=65), 5),
    "disabled years at 80": (Key("le", state="disabled", age=80), 5),
    "monthly onset at 65": (Key("prob", "healthy", "disabled", scale="month", age=65), 10),
}
GAP, *_ = VALUES
WHAT = "(?P<what>(?:(?:" + "|".join(map(re.escape, VALUES)) + ")(?:, | and )?)+?)"
SPAN = r"[\d.,]+(?: to [\d.,]+)?"


def random_table(rng):
    """A row for each case and value. Few distinct figures make ties, and some cases failed."""
    sizes = rng.integers(1, 4, 3)
    cases = product(
        *([f"{kind}{i}" for i in range(n)] for kind, n in zip("sde", sizes, strict=True))
    )
    errors = rng.choice(
        [-80, -60, -12, -12, -4, -0.3, 0, 1, 1, 4, 7, 10.2, 150], rng.integers(1, 5)
    )
    gaps = {f"s{i}": rng.choice([0.0, 2.0, -2.0]) for i in range(3)}
    table = pd.DataFrame(
        {
            **dict(zip(Case._fields, case, strict=True)),
            "what": what,
            "truth": gaps[case[0]] if what == GAP else 3.0,
            "error": rng.choice(errors) / (20 if what == GAP else 1),
            "mcse": rng.choice([0.1, 0.5, 3]) / (20 if what == GAP else 1),
            "n": (n := rng.choice([200, 200, 200, 190, 100, 1])),
            "coverage": round(rng.choice([0.95, 0.95, 0.92, 0.85, 0.1]) * n) / n,
            "power": round(rng.choice([0.05, 0.6, 0.62, 1]) * n) / n,
            "less": rng.choice([-1, -0.01, 0, 0.01, 1]),
        }
        for case, what in product(cases, VALUES)
        if rng.random() > 0.1 or case == ("s0", "d0", "e0")
    )
    table.loc[table.n == 1, "mcse"] = np.nan
    table["margin"] = (stats.t.ppf(0.975, table.n - 1) * table.mcse).fillna(np.inf)
    table["case"] = list(map(Case, table.scenario, table.design, table.estimator))
    return table


def scores_of(table):
    scores = []
    for _, own in table.groupby("scenario"):
        rows = []
        for row in own.itertuples():
            measures = {
                "convergence": (row.n / 200, 0),
                "coverage": (row.coverage, 0.01),
                "power": (row.power, 0.01),
                "rmse": (1 + abs(row.error), row.mcse),
                # Only the measure that suits the value is right, so that no other may be used.
                **dict.fromkeys(["bias", "relative_bias", "median_ratio"], (77.0, 0.001)),
            }
            if row.what == GAP:
                measures["bias"] = row.error, row.mcse
            elif "onset" in row.what:
                measures["median_ratio"] = 1 + row.error / 100, row.mcse / 100
            else:
                measures["relative_bias"] = row.error / 100, row.mcse / 100
            cells = row.case._asdict() | VALUES[row.what][0]._asdict()
            cells |= {"reference": "exact", "n_used": row.n, "n_failed": 200 - row.n}
            rows += [
                cells | {"measure": m, "value": v, "mcse": e} for m, (v, e) in measures.items()
            ]
        truth = {("", VALUES[row.what][0]): row.truth for row in own.itertuples()}
        keys = [key for key, _ in VALUES.values()]
        scores += read_scores(pd.DataFrame(rows).astype({"time": float}), keys, truth)
    return scores


def rivals(table):
    """The rows of e1 that have one of e0 beside them. ``less`` is the difference in MSE."""
    first = table[table.estimator == "e0"][["scenario", "design", "what"]]
    return table[table.estimator == "e1"].merge(first)


def named(who, rows):
    """The rows that a phrase such as "e0, and e1 on d0 in s1" means. Each label must be in them."""
    parts = []
    for part in who.split(", and "):
        own = rows
        for column in Case._fields:
            if labels := re.findall(rf"\b{column[0]}\d", part):
                own = own[own[column].isin(labels)]
        assert set(re.findall(r"\b[sde]\d", part)) <= set(np.ravel(list(own.case)))
        parts.append(own)
    return pd.concat(parts)


def agrees(text, values):
    """Whether "3 to 12" or "3" gives the ends of the values, as far as its digits go."""
    figures = text.replace(",", "").replace("−", "-").split(" to ")
    return all(
        abs(float(figure) - value) <= 0.5001 * 10.0 ** -len(figure.partition(".")[2])
        for figure, value in zip((figures[0], figures[-1]), (min(values), max(values)), strict=True)
    )


def tolerance(rows):
    return np.where(rows.truth == 0, 0.1, [VALUES[what][1] for what in rows.what])


def matters(rows):
    return rows.error.abs() + rows.margin > tolerance(rows) + 1e-9


def undercovers(rows):
    rare = stats.binom.cdf(np.round(rows.coverage * rows.n), rows.n, 0.95) < 0.025
    return rare & (rows.coverage < 0.9)


def picks(who, rows, expected):
    """Whether a list of cases, or a count of them, is that of the expected rows."""
    if counted := re.match(r"in (\d+) of (\d+) cases", who):
        values = rows.what.nunique()
        return [int(n) * values for n in counted.groups()] == [len(expected), len(rows)]
    return sorted(named(who, rows).index) == sorted(expected.index)


def check_bias(rows, sides):
    biased = rows[(rows.error.abs() > rows.margin) & matters(rows)]
    said = set()
    for side in sides.split(", but "):
        pattern = rf"(up to )?({SPAN})(?:%| years) too (low|high) (.*?)(?: \(most with (.*)\))?"
        up_to, size, word, who, most = re.fullmatch(pattern, side).groups()
        own = biased[(biased.error < 0) == (word == "low")]
        assert picks(who, rows, own)
        assert agrees(size, [own.error.abs().max()] if up_to else own.error.abs())
        assert not most or named(most, rows).error.abs().tolist() == [own.error.abs().max()]
        said |= set(own.index)
    assert said == set(biased.index), "a bias of the other sign is not mentioned"


def check_missed(rows, size, who):
    assert picks(who, rows, own := rows[(rows.error.abs() > rows.margin) & matters(rows)])
    assert agrees(size, 100 + own.error)


def check_good(rows, who, size):
    good = rows[~matters(rows) & ~undercovers(rows) & (rows.n >= 180)]
    assert picks(who, rows, good)
    assert (good.error.abs() + good.margin).max() <= float(size) + 1e-9


def check_unclear(rows, who, size=np.inf):
    own = rows[(rows.error.abs() <= rows.margin) & matters(rows)]
    assert picks(who, rows, own)
    assert own.margin.max() <= float(size) + 1e-9
    may_be_large = (own.error.abs() + own.margin > 4 * tolerance(own)).any()
    assert may_be_large == (size == np.inf), "only what cannot be large is called no bias"


def check_coverage(rows, size, who):
    assert picks(who, rows, own := rows[undercovers(rows)])
    assert agrees(size, 100 * own.coverage)


def check_power(rows, wrongly, truth, size, who, most, best):
    assert set(rows.what) == {GAP}, "power is for what can be zero"
    own = named(who, rows)
    assert agrees(size, 100 * own.power)
    assert agrees(truth.replace("zero", "0"), own.truth)
    assert bool(wrongly) == (truth == "zero")
    if most:
        everyone = rows[rows.scenario == own.scenario.iloc[0]]
        assert agrees(most, 100 * named(best, rows).power)
        assert agrees(f"{size} to {most}", 100 * everyone.power)


def check_ranking(rows, table, word, where, elsewhere):
    pairs = rivals(table).merge(rows.what.drop_duplicates())
    signs = np.sign(pairs.less) * (pairs.less.abs() > 0.2)
    sign = -1 if word == "smaller" else 1
    assert picks(where.strip(), pairs, pairs[signs == sign])
    assert (signs == -sign).any() == (elsewhere is not None)
    assert elsewhere is None or picks(elsewhere.strip(), pairs, pairs[signs == -sign])


def check_tie(rows, table):
    assert (rivals(table).merge(rows.what.drop_duplicates()).less.abs() < 0.2).all()


SIZE = rf"(?P<size>{SPAN})"
FORMS = {
    rf"Estimates of {WHAT} are (?P<sides>.*)\.": check_bias,
    rf"Only {SIZE}% of {WHAT} is found with (?P<who>.*)\.": check_missed,
    rf"For {WHAT}, (?:the estimates )?(?P<who>.*) (?:is|are) good enough: the bias is within "
    rf"{SIZE}(?:%| years)\.": check_good,
    rf"Estimates of {WHAT} show no bias (?P<who>.*) beyond a Monte Carlo margin of up to "
    rf"{SIZE}(?:%| years)\.": check_unclear,
    rf"There are too few replicates to judge the bias of {WHAT} (?P<who>(?:with|in) .*)\.": (
        check_unclear
    ),
    rf"The 95% intervals of {WHAT} hold the true value in only {SIZE}% of the samples "
    r"(?P<who>.*)\.": check_coverage,
    rf"A 5% test (?P<wrongly>wrongly )?finds {WHAT}, which is (?P<truth>\S+)(?: years)?, "
    rf"in {SIZE}% "
    r"of samples with (?P<who>.*?)(?:, but (?P<most>[\d.]+)% with (?P<best>.*))?\.": check_power,
    rf"For {WHAT}, the mean squared error of e1 is (?P<word>smaller|larger) than that of e0"
    r"(?P<where>.*?)(?:, but larger(?P<elsewhere>.*))?\.": check_ranking,
    rf"For {WHAT}, the mean squared error of e1 is that of e0.*, "
    r"within Monte Carlo error\.": check_tie,
}


def test_every_stated_range_direction_and_ranking_is_that_of_the_table():
    seen = Counter()
    for seed in range(25):
        table = random_table(np.random.default_rng(seed))
        comparisons = [
            Comparison(
                VALUES[row.what][0],
                row.case,
                row.case._replace(estimator="e0"),
                Measured(row.less, 0.1, 200),
            )
            for row in rivals(table).itertuples()
        ]
        for text in claims(scores_of(table), comparisons):
            assert len(text.split()) <= 40
            ((check, found),) = (
                (check, match.groupdict())
                for form, check in FORMS.items()
                if (match := re.fullmatch(form, text))
            )
            what = found.pop("what")
            rows = table[[(name in what) and (name == GAP) == (GAP in what) for name in table.what]]
            extra = {"table": table} if check in (check_ranking, check_tie) else {}
            try:
                check(rows, **extra, **found)
            except AssertionError as error:
                raise AssertionError(f"Seed {seed}: {text}\n{rows.to_string()}") from error
            seen[check] += 1
    assert set(seen) == set(FORMS.values())


def one_case(**errors):
    table = random_table(np.random.default_rng(0)).query("scenario == 's0' and design == 'd0'")
    table = table.query("estimator == 'e0'").assign(n=200, mcse=0.01, coverage=0.95, error=0.0)
    for word, error in errors.items():
        table.loc[table.what.str.startswith(word), "error"] = error
    return table


def test_a_gap_comes_first_and_then_the_value_that_is_furthest_off():
    first, second, third, *_ = claims(scores_of(one_case(disabled=-30, monthly=-20)))
    assert GAP in first
    assert second == "Estimates of disabled years at 80 are 30% too low with e0."
    assert third == "Estimates of monthly onset at 65 are 20% too low with e0."


def test_poor_coverage_is_told_first_where_the_bias_does_not_explain_it():
    table = one_case(monthly=-30, disabled=3).query("error != 0").assign(coverage=0.2)
    bias, coverage, _ = claims(scores_of(table))
    assert "30% too low" in bias
    assert coverage.startswith("The 95% intervals of disabled years")


@pytest.mark.parametrize(("error", "mcse"), [(-76, 7.2), (-35, 3)])
def test_a_huge_error_within_a_huge_monte_carlo_error_is_not_called_no_bias(error, mcse):
    found = claims(scores_of(one_case(monthly=error).assign(n=2, mcse=mcse).query("error < 0")))
    assert found == [
        "There are too few replicates to judge the bias of monthly onset at 65 with e0."
    ]


def test_an_age_at_onset_is_judged_in_years_against_the_wait_for_it():
    key = Key("onset_age", "healthy", "disabled", age=65)
    measures = {
        ("exact", "bias"): Measured(2.0, 0.01, 99),
        ("exact", "relative_bias"): Measured(2 / 78, 0.0001, 99),
    }
    assert claims([Score(Case("s", "d", "e"), key, measures, "exact", 78.0, 99)]) == [
        "Estimates of the mean age at first being disabled for those healthy at 65 are 2.0 years "
        "too high with e."
    ]


def test_values_that_were_asked_for_keep_their_order():
    found = claims(scores_of(one_case(disabled=-30, monthly=-80)), asked=True)
    assert all(what in text for what, text in zip(VALUES, found, strict=False))


@pytest.mark.parametrize("seed", range(6))
def test_a_sweep_calls_a_change_within_monte_carlo_error_no_change(seed):
    rng = np.random.default_rng(seed)
    small = random_table(rng).query("n > 1 and what == 'healthy years at 65'")
    large = small.assign(
        error=small.error.abs() + rng.choice([0, 0.1, 20 * (seed % 3)], len(small))
    )
    small, large = (small, large) if seed % 2 else (large, small)
    points = pd.DataFrame(
        {"n": n, "scenario": s.case.scenario, "method": s.case[1:], "quantity": "it", "score": s}
        for n, table in ((100, small), (900, large))
        for s in scores_of(table)
    )
    text = sweep_claims(points, ["n"], asked=False)[0]
    change = large.error.abs() - small.error.abs()
    beyond = change.abs() > small.margin + large.margin
    assert text.startswith("From n=100 to n=900, the root mean squared error of it")
    assert ("does not change" in text) == (not beyond.any())
    assert ("rises" in text, "falls" in text) == tuple(
        (beyond & (s * change > 0)).any() for s in (1, -1)
    )
    if beyond.any() and not beyond.all():
        assert f"in {beyond.sum()} of {len(small)} cases" in text


def test_power_is_for_gaps_and_effects_and_not_for_levels():
    (score, *_) = scores_of(one_case())
    levels = Key("le", state="healthy"), Key("coef", "healthy", "dead", "Intercept")
    others = Key("le", profile="f", versus="m"), Key("coef", "healthy", "dead", "sex")
    assert [replace(score, key=key).tested for key in levels + others] == [False, False, True, True]


def test_shares_differ_as_by_scipys_test_with_yatess_correction():
    for hits, n in np.random.default_rng(0).integers([1, 30], [30, 60], (40, 2)):
        table = [[hits, n - hits], [12, 18]]
        differ = shares_differ(Measured(hits / n, n=n), Measured(0.4, n=30))
        assert differ == (stats.chi2_contingency(table).pvalue < 0.05)


@pytest.mark.parametrize(("n", "same"), [(5, True), (200, False)])
def test_a_sweep_says_when_power_changes_within_monte_carlo_error(n, same):
    gap = one_case().query("what == @GAP").assign(truth=2.0, n=n)
    points = pd.DataFrame(
        {"n": size, "scenario": "s", "method": "e", "quantity": "it", "score": score}
        for size, power in ((100, 0.2), (900, 0.8))
        for score in scores_of(gap.assign(power=power))
    )
    text = sweep_claims(points, ["n"], asked=False)[0]
    assert text.startswith("With e0, the power to find it is 20% at n=100 and 80% at n=900")
    assert ("no change beyond Monte Carlo error" in text) == same
