import re
from dataclasses import replace

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest

from simlab import Estimates
from simlab.data import Focus
from simlab.errors import SettingsError
from simlab.report.fit import fit_page
from simlab.report.fit.checks import advice
from simlab.report.fit.files import Fit
from simlab.report.fit.observed import COLUMNS
from simlab.report.output.write import html_fragment
from simlab.report.page import Figure, Table

STATES = ["healthy", "disabled", ""]
#: The place where a search stopped, which no page may show.
STOPPED = 777.7


def page_of(rows, focus=None, **fields):
    frame = rows.to_frame().assign(estimator="mine")
    observed = pd.DataFrame(columns=COLUMNS)
    fit = Fit("a.csv", [*STATES[:2], "dead"], [], pd.DataFrame(), frame, observed, **fields)
    return fit_page(fit, Focus.listed(focus))


def blocks(page, kind):
    found = [page.picture, page.headline, *(b for part in page.sections for b in part.blocks)]
    return {block.name: block for block in found if isinstance(block, kind)}


def drawn(figure):
    canvas = matplotlib.figure.Figure(layout="constrained")
    figure.draw(canvas)
    return canvas


def years(values=(14.28, 2.7, 16.98), se=0.2, **cells):
    return Estimates.grid("le", values, se, state=STATES, **{"age": 65} | cells)


def coefficient(value, se, state="disabled", term="sex", scale="cloglog_month"):
    return Estimates.grid("coef", value, se, origin="healthy", state=state, term=term, scale=scale)


def test_the_page_opens_with_the_answer_and_a_bar_for_each_group():
    page = page_of(years(age=50) + years() + years((10, 5, 15), profile="men"))
    assert page.findings[:2] == [
        "At 65, people can expect 17.0 more years, 14.3 of them healthy "
        "(95% interval 13.9 to 14.7).",
        "At 65, men can expect 15.0 more years, 10.0 of them healthy (95% interval 9.6 to 10.4).",
    ]
    bars = [(bar.get_x(), bar.get_width()) for bar in drawn(page.picture).axes[0].patches]
    assert np.allclose(bars, [(0, 14.28), (14.28, 2.7), (0, 10), (10, 5)])


@pytest.mark.parametrize(("gap", "chance"), [(0.3, True), (-0.3, True), (0.5, False), (-1, False)])
def test_a_gap_whose_interval_holds_zero_is_put_down_to_chance(gap, chance):
    page = page_of(years() + years((gap, 1, 1), profile="women", versus="men"))
    assert ("chance could explain" in page.findings[1]) == chance


def test_a_life_table_without_errors_shows_no_interval_and_a_failure_names_its_ages():
    ages = np.arange(65.0, 101)
    page = page_of(Estimates.grid("le", 101 - ages, 0.0, age=ages).flag(ages > 95, "Nobody seen."))
    assert page.findings == [
        "At 65, people can expect 36.0 more years.",
        "mine failed in 5 rows at age 96 to 100: Nobody seen.",
    ]
    assert "population's mix" in page.headline.caption
    shown = blocks(page, Table)["expectancies"].frame["age"]
    assert shown.tolist() == [str(x) for x in range(65, 96, 5)]


def test_ratios_are_the_exponentials_of_each_moves_own_terms():
    rows = coefficient(np.log(2), 0.1) + coefficient(-5, 1, term="Intercept")
    rows += coefficient(-2e-5, 5e-6, "dead", "income") + coefficient(1, 1, term="bs(age, df=3)[1]")
    table = blocks(page_of(rows), Table)["ratios_mine"]
    assert table.frame.to_numpy().tolist() == [
        ["onset", "sex", "2.00 (1.64, 2.43)"],
        ["death while healthy", "income", "0.99998 (0.99997, 0.99999)"],
    ]
    assert table.caption.startswith("Hazard")
    odds = blocks(page_of(coefficient(1, 1, scale="logit_year")), Table)
    assert odds["ratios_mine"].caption.startswith("Odds")
    assert "ratios_mine" not in blocks(page_of(coefficient(1, 1, scale="probit")), Table)


@pytest.mark.parametrize("focus", [None, {"estimand": "le", "state": "healthy"}])
def test_an_open_value_is_named_and_never_shown_as_a_number(focus):
    rows = years([STOPPED] * 3, np.inf) + years(profile="men") + coefficient(STOPPED, np.inf)
    rows += years([STOPPED] * 3, np.inf, profile="women", versus="men")
    gap = {"state": "healthy", "age": 65, "profile": "women", "versus": "men"}
    rows += Estimates.grid("le_part", [STOPPED, 1], [np.inf, 0.1], term=["start", "a>b"], **gap)
    rows += Estimates.grid("episodes", STOPPED, np.inf, state="disabled", age=65)
    page = page_of(rows + Estimates.grid("boundary", 1.0), focus)
    assert "the effect of sex on the move from healthy to disabled" in page.findings[-1]
    tables = [table.frame.to_string() for table in blocks(page, Table).values()]
    assert "777" not in " ".join([*page.findings, *tables])
    assert blocks(page, Table)["ratios_mine"].frame.iloc[0, -1] == "left open"
    for figure in blocks(page, Figure).values():
        assert all(max(*axes.get_xlim(), *axes.get_ylim()) < 100 for axes in drawn(figure).axes)


def test_an_open_group_leaves_the_others_bars_their_figures_and_a_category_is_named():
    rows = years([STOPPED] * 3, np.inf) + years(profile="rural")
    for term in ("Intercept", "C(area, Treatment('a'))[T.rural]:sex[T.women]"):
        rows += coefficient(STOPPED, np.inf, term=term)
    page = page_of(rows)
    assert {"14.3", "2.7"} <= {text.get_text() for text in drawn(page.picture).axes[0].texts}
    assert page.findings[1].startswith("At 65, the group rural can expect 17.0")
    assert "for the effect of area = rural:sex = women on the move" in page.findings[-1]


def test_only_a_test_that_rejects_gives_advice_and_it_names_the_methods_that_pass():
    def tests(label, history):
        rows = Estimates.grid("fit_test", [history, 0.06], term=["history", "age_shape"])
        return rows.to_frame().assign(estimator=label)

    (said,) = advice(pd.concat([tests("a", 0.04), tests("b", 0.5)]))
    assert "predicts the next one (p-value 0.040 for a; no sign of it for b). " in said


@pytest.mark.parametrize(("p", "quoted"), [(0.3, True), (0.01, False)])
def test_lifetime_risk_is_no_finding_where_the_past_still_predicts(p, quoted):
    risk = Estimates.grid("ever_enter", 0.87, 0.01, origin="healthy", state="disabled", age=65)
    page = page_of(years() + risk + Estimates.grid("fit_test", p, term="history"))
    assert ("87%" in " ".join(page.findings)) == quoted


@pytest.mark.parametrize(
    ("p", "tests"), [(0.3, "reject plain and not hidden"), (0.01, "reject all")]
)
def test_rival_models_stand_side_by_side_with_what_would_tell_them_apart(p, tests):
    def fitted(label, history, rows):
        rows = rows + Estimates.grid("fit_test", history, term="history")
        return rows.to_frame().assign(estimator=label)

    errors = Estimates.grid("misreport", 0.1, origin="healthy", state="disabled")
    fits = [fitted("plain", 0.001, years()), fitted("hidden", p, years((13, 4, 17)) + errors)]
    states, observed = [*STATES[:2], "dead"], pd.DataFrame(columns=COLUMNS)
    frame = pd.concat(fits, ignore_index=True)
    page = fit_page(Fit("a.csv", states, [], pd.DataFrame(), frame, observed))
    assert re.search(r"14\.3 years .* by plain and 13\.0 years .* by hidden", page.findings[0])
    assert tests in page.findings[3]
    assert "asking again within days" in page.findings[4]
    assert list(blocks(page, Table)["rival_models"].frame) == ["value", "plain", "hidden"]
    assert not any("try estimator=hidden_markov" in note for note in page.notes)


def test_a_table_without_intervals_claims_none():
    assert "intervals" in page_of(years()).headline.caption
    assert "intervals" not in page_of(years(se=None)).headline.caption


def test_the_largest_part_of_a_gap_may_be_negative():
    gap = {"profile": "women", "versus": "men"}
    terms = ["healthy>disabled", "healthy>dead"]
    parts = Estimates.grid("le_part", [-2, 1.5], 0.1, term=terms, state="healthy", age=65, **gap)
    page = page_of(years() + years((-0.5, 1, 0.5), **gap) + parts)
    assert "comes from onset: −2" in " ".join(page.findings)


def test_the_page_says_when_everyone_starts_in_one_state():
    start = {"entry_age": 0.0, "entry_state": "healthy"}
    from_healthy = years(age=0, origin="healthy")
    said = page_of(years(age=0) + from_healthy, **start).findings[0]
    assert said.startswith("Everyone starts in healthy at time 0. From there, people can expect 17")
    other_mix = page_of(years((9, 3, 12), age=0) + from_healthy, **start).findings[0]
    assert other_mix.startswith("At time 0, people can expect 12")


def test_warnings_open_the_page():
    text = html_fragment(replace(page_of(years(), warnings=["<late> deaths"]), picture=None))
    assert text.index("&lt;late&gt; deaths") < text.index("Findings")


def test_a_focus_chooses_the_answer_and_one_that_matches_nothing_is_refused():
    rows = years() + years((9, 3.5, 12.5), age=80)
    page = page_of(rows, {"estimand": "le", "state": "disabled", "age": 80})
    assert page.findings == ["Disabled years at 80 come to 3.5 years (95% interval 3.1 to 3.9)."]
    with pytest.raises(SettingsError, match=r"nearest are \{estimand:le,state:disabled,age:80\}"):
        page_of(rows, {"estimand": "le", "state": "disabled", "age": 79})


def test_rewards_and_what_ifs_get_a_finding_and_a_table():
    rows = years() + Estimates.grid("reward", 10.5, 0.1, term="qaly", age=65)
    rows += Estimates.grid("le_gain", (0.8, -0.3, 0.5), 0.05, state=STATES, term="less", age=65)
    qaly = {"years": {"healthy": 0.9}, "moves": [], "discount": 0.03}
    target = {"rewards": {"qaly": qaly}, "what_if": {"less": [["healthy", "disabled", 0.8]]}}
    page = page_of(rows, config={"target": target})
    assert page.findings[1:3] == [
        "The expected reward qaly at 65 is 10.5 (95% interval 10.3 to 10.7).",
        "The change under less in healthy years at 65 is 0.80 years (95% interval 0.70 to 0.90). "
        "This is the model's arithmetic, and no causal estimate.",
    ]
    tables = blocks(page, Table)
    assert "0.9 for a year healthy, discounted by 3% a year" in tables["rewards"].caption
    assert "onset × 0.8. This is the model's arithmetic" in tables["what_if_1"].caption
    assert tables["what_if_1"].frame["disabled years"].tolist() == ["-0.30 (-0.40, -0.20)"]
