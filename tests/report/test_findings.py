"""Findings built from random tables of scores are read back, and checked against those tables."""

import re
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from simlab.data import Key
from simlab.report.blocks.verdicts import (
    Case,
    Measured,
    Score,
    allowing_for_their_number,
    read_scores,
    shares_differ,
)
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
SIGNED = r"[−+]?[\d.,]+(?: to [−+]?[\d.,]+)?"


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
    # What complete data share of each error: none of it, or an error of their own.
    shares = {key: rng.choice([np.nan, 0, 0, -15, 40]) for key in product(gaps, VALUES)}
    table["shared"] = [
        shares[row.scenario, row.what] / (20 if row.what == GAP else 1)
        for row in table.itertuples()
    ]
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
            # Against complete data every figure is far off, which no verdict may rest on.
            rows += [
                cells | {"reference": "complete_data", "measure": m, "value": -55.0, "mcse": 1e-5}
                for m in ("bias", "relative_bias", "median_ratio")
            ]
        truth = {("", VALUES[row.what][0]): row.truth for row in own.itertuples()}
        keys = [key for key, _ in VALUES.values()]
        shared = {
            VALUES[row.what][0]: Measured(row.shared / (1 if row.what == GAP else 100), 1e-5, 200)
            for row in own.itertuples()
        }
        found = read_scores(pd.DataFrame(rows).astype({"time": float}), keys, truth)
        scores += [replace(score, complete=shared[score.key]) for score in found]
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


def beyond(rows):
    return rows.error.abs() - rows.margin > tolerance(rows)


def small(rows):
    return rows.error.abs() + rows.margin < tolerance(rows)


def undercovers(rows):
    return stats.binom.cdf(np.round(rows.coverage * rows.n), rows.n, 0.9) < 0.025


def sound(rows):
    return small(rows) & (rows.coverage >= 0.9) & (rows.n >= 180)


def cancel(rows):
    return (rows.shared.abs() > tolerance(rows)) & (rows.shared * (rows.error - rows.shared) < 0)


def picks(who, rows, expected):
    """Whether a list of cases, or a count of them, is that of the expected rows."""
    if counted := re.match(r"in (\d+) of (\d+) cases", who):
        values = rows.what.nunique()
        return [int(n) * values for n in counted.groups()] == [len(expected), len(rows)]
    return sorted(named(who, rows).index) == sorted(expected.index)


def check_bias(rows, sides):
    biased = rows[beyond(rows)]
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
    return biased


def check_missed(rows, size, who):
    own = rows[beyond(rows)]
    assert picks(who, rows, own)
    assert agrees(size, 100 + own.error)
    return own


def check_lucky(rows, who):
    own = rows[sound(rows) & cancel(rows)]
    assert picks(who, rows, own)
    return own


def check_source(rows, text):
    """The sentence that follows a claim about these rows."""
    if text == "Complete data have little or none of that bias.":
        assert (rows.shared.abs() < rows.error.abs() / 3).all()
        return
    shared, added = re.search(rf"bias is ({SIGNED}).* add ({SIGNED})", text).groups()
    assert agrees(shared, rows.shared)
    assert agrees(added, rows.error - rows.shared)
    assert "partly cancel" not in text or cancel(rows).all()


def check_good(rows, who, size):
    good = rows[sound(rows) & ~cancel(rows)]
    assert picks(who, rows, good)
    assert (good.error.abs() + good.margin).max() <= float(size) + 1e-9


def check_unclear(rows, who, ends=None, needed=None):
    own = rows[~beyond(rows) & ~sound(rows) & ~undercovers(rows) & (rows.n >= 180)]
    assert picks(who, rows, own)
    assert (
        agrees(ends, [*own.error - own.margin, *own.error + own.margin])
        if ends
        else all(small(own))
    )
    assert needed is None or int(needed.replace(",", "")) > own.n.min()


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
    rf"Estimates of {WHAT} are (?!near)(?P<sides>.*)\.": check_bias,
    rf"Only {SIZE}% of {WHAT} is found with (?P<who>.*)\.": check_missed,
    rf"For {WHAT}, (?:the estimates )?(?P<who>.*) (?:is|are) good enough: the bias is within "
    rf"{SIZE}(?:%| years)\.": check_good,
    rf"Estimates of {WHAT} are near the truth (?P<who>.*) only because "
    r"errors cancel\.": check_lucky,
    rf"For {WHAT}, the verdict (?P<who>.*) is unclear: the bias (?:may be (?P<ends>{SIGNED})"
    r"(?:%| years)|is small, but [^.]*)\.(?: About (?P<needed>\S+) replicates [^.]*\.)?": (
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
        found = claims(scores_of(table), comparisons)
        assert max(len(text.split()) for text in found) <= 40
        joined = re.sub(r"[\n ](?=Complete data|With complete)", "\t", "\n".join(found))
        for text, _, source in (line.partition("\t") for line in joined.split("\n")):
            ((check, found),) = (
                (check, match.groupdict())
                for form, check in FORMS.items()
                if (match := re.fullmatch(form, text))
            )
            what = found.pop("what")
            rows = table[[(name in what) and (name == GAP) == (GAP in what) for name in table.what]]
            extra = {"table": table} if check in (check_ranking, check_tie) else {}
            try:
                meant = check(rows, **extra, **found)
                if source:
                    check_source(meant, source)
                    seen[source[:4]] += 1
            except AssertionError as error:
                raise AssertionError(f"Seed {seed}: {text} {source}\n{rows.to_string()}") from error
            seen[check] += 1
    assert set(seen) == {*FORMS.values(), "Comp", "With"}


def one_case(**errors):
    table = random_table(np.random.default_rng(0)).query("scenario == 's0' and design == 'd0'")
    table = table.query("estimator == 'e0'").assign(n=200, mcse=0.01, coverage=0.95, error=0.0)
    table["shared"] = np.nan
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


def score_of(error, mcse, n=200, **measures):
    given = {"relative_bias": (error, mcse, n)} | measures
    measured = {("exact", name): Measured(*cells) for name, cells in given.items()}
    return Score(Case("s", "d", "e"), Key("le", age=65), measured, "exact", 10.0, n)


def test_more_replicates_settle_a_verdict_and_seldom_reverse_it():
    rng, reversed_, settled = np.random.default_rng(0), 0, []
    for bias in rng.uniform(-0.1, 0.1, 400):
        errors = rng.normal(bias, 0.05, 2000)
        few, many = (score_of(*Measured.mean(errors[:n])).verdict for n in (20, 2000))
        reversed_ += {few, many} == {"good", "biased"}
    assert reversed_ <= 4
    for bias in (0.035, -0.07):
        needed = int(score_of(bias, 0.1 / 20**0.5, 20).needed)
        samples = rng.normal(bias, 0.1, (200, needed))
        settled += [score_of(*Measured.mean(x)).verdict != "unclear" for x in samples]
    assert np.mean(settled) == pytest.approx(0.8, abs=3 * 0.02)


def test_a_method_without_intervals_is_not_said_to_have_sound_ones():
    assert score_of(0, 0.001).words == "good enough, no interval"
    assert score_of(0, 0.001, coverage=(0.95, 0.015, 200)).words == "good enough"


def test_one_cell_of_many_needs_more_evidence_than_one_alone():
    marginal, clear = score_of(0.075, 0.01), score_of(0.2, 0.01)
    assert allowing_for_their_number([marginal, clear])[0].verdict == "biased"
    first, second, *_ = allowing_for_their_number([marginal, clear, *[score_of(0, 0.01)] * 50])
    assert (first.verdict, second.verdict) == ("unclear", "biased")
    assert first.words.startswith("may be chance")


def test_one_replicate_gives_no_verdict():
    assert claims([score_of(0.9, np.nan, 1)]) == [
        "There are too few replicates to judge total years at 65 with e."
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
        {"n": n, **s.case._asdict(), "quantity": "it", "score": s}
        for n, table in ((100, small), (900, large))
        for s in scores_of(table)
    )
    (text,) = (text for text in sweep_claims(points, ["n"], False) if text.startswith("From"))
    change = large.error.abs() - small.error.abs()
    p = 2 * stats.t.sf(change.abs() / (small.mcse + large.mcse), small.n - 1)
    beyond = pd.Series(multipletests(p, method="holm")[0], change.index)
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
        {"n": size, **score.case._asdict(), "quantity": "it", "score": score}
        for size, power in ((100, 0.2), (900, 0.8))
        for score in scores_of(gap.assign(power=power))
    )
    text = sweep_claims(points, ["n"], asked=False)[0]
    assert text.startswith("With e0, the power to find it is 20% at n=100 and 80% at n=900")
    assert ("no change beyond Monte Carlo error" in text) == same
