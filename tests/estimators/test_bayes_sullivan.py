from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.special import ndtr

import simlab
from simlab.cli import main
from simlab.data import AgeTable, Covariates, CrossSection, Respondents, Target
from simlab.errors import FitError, SettingsError, UnsuitableError
from simlab.estimators import BayesSullivan, Sullivan
from simlab.estimators.bayes.merge import Merged

QUICK = BayesSullivan(chains=2, iterations=180, burn_in=30, thin=1, person_years="linear")
AGES = np.arange(50.0, 86)
TARGET = Target(
    ages=(50, 70),
    formula="age + male + income",
    profiles={
        "women": {"male": 0, "income": 50},
        "men": {"male": 1, "income": 20},
        "rich_men": {"male": 1, "income": 50},
    },
    contrasts=(("women", "men"),),
)


def death_rate(age, male):
    return np.where(age < 85, 0.004 * np.exp(0.09 * (age - 50)), 0.16) * (1 + 0.4 * male)


def join(frame, rate=death_rate, ages=AGES):
    width = np.append(np.diff(ages), np.inf)
    unseen = np.full((len(ages), 2), np.nan)
    tables = [AgeTable(ages, width, rate(ages, m), unseen, group={"male": m}) for m in (0.0, 1.0)]
    covariates = Covariates.of(frame[["male", "income", "area"]].to_dict("list"), len(frame))
    people = Respondents(frame.age.values, frame.disabled.values, covariates, frame.weight.values)
    return CrossSection(("healthy", "disabled", "dead"), tuple(tables), people)


@pytest.fixture(scope="module")
def frame():
    rng, n = np.random.default_rng(0), 3000
    age, male, income = rng.choice(AGES[:-1], n), rng.integers(2, size=n), rng.gamma(3, 12, n)
    risk = -0.9 + 0.035 * (age - 50) + 0.3 * male - 0.01 * income
    columns = {"age": age, "male": male, "income": income, "area": rng.choice(["a", "b"], n)}
    return pd.DataFrame(columns).assign(disabled=(rng.random(n) < ndtr(risk)) * 1, weight=1.0)


@pytest.fixture(scope="module")
def posterior(frame):
    return QUICK.sample(join(frame), TARGET, np.random.default_rng(0))


def test_coefficients_are_those_of_a_probit_at_mid_year_ages(frame, posterior):
    fit = smf.probit("disabled ~ age + male + income", frame.assign(age=frame.age + 0.5)).fit(
        disp=0
    )
    rows = posterior.summarize(TARGET)
    size = rows.select(estimand="ess", scale="probit").estimate
    errors = (rows.select(estimand="coef").estimate - fit.params) / fit.bse
    assert (errors.abs() < 4 / np.sqrt(size) + 0.03).all()


def test_linear_person_years_give_the_trapezoid_of_survivors_times_prevalence(posterior):
    rate = death_rate(AGES, 1)
    alive = np.cumprod(np.append(1, (1 - rate / 2) / (1 + rate / 2))[:-1])
    columns = [(1, age, 1, 20) for age in (*AGES, 85 + 1 / rate[-1])]
    disabled = ndtr(posterior.equations["", "disabled"].coefficients @ np.transpose(columns))
    years = np.trapezoid(alive * disabled[:, :-1]) + alive[-1] * disabled[:, -1] / rate[-1]
    np.testing.assert_allclose(posterior.profiles["men"].years[:, 0, 1], years)
    total = posterior.summarize(TARGET).select(estimand="le", state="", profile="men", age=50)
    assert total.estimate[0] == pytest.approx(np.trapezoid(alive) + alive[-1] / rate[-1])
    assert total.se[0] < 1e-9


def test_contrasts_and_the_explained_share_are_computed_draw_by_draw(posterior):
    rows = posterior.summarize(TARGET, trace=10)
    women, men, rich = (posterior.profiles[name].years[:, 0, 0] for name in TARGET.profiles)
    cells = {"age": 50, "state": "healthy", "profile": "women", "versus": "men"}
    for key, draws in (
        ({"estimand": "le"}, women - men),
        ({"term": "rich_men", "scale": "le"}, 1 - (women - rich) / (women - men)),
    ):
        expected = draws.mean(), draws.std(ddof=1), *np.quantile(draws, (0.025, 0.975))
        np.testing.assert_allclose(rows.select(**key, **cells).values[:, 0], expected)
    kept = rows.select(estimand="draw", profile="men", state="healthy")
    assert (len(kept), kept.keys[-1].term, kept.estimate[-1]) == (10, "2:150", men[-1])
    assert set(rows.status) == {"ok"}


def test_a_covariate_left_out_is_averaged_over_the_persons_in_the_group(frame):
    target = Target(formula="age + male + income", profiles={"men": {"male": 1}})
    found = QUICK.sample(join(frame), target)
    coefficients = found.equations["", "disabled"].coefficients
    income = frame.income[frame.male == 1]
    each = ndtr((coefficients[:, :3] @ (1, 70, 1))[:, None] + np.outer(coefficients[:, 3], income))
    np.testing.assert_allclose(found.profiles["men"].prevalence[:, 20, 1], each.mean(1), atol=1e-4)


def test_with_age_dummies_it_returns_sullivans_values():
    nhis, rng = simlab.load("nhis"), np.random.default_rng(0)
    # One table, since Sullivan reweights the prevalences of several by their exposures.
    design = replace(simlab.load("lynch_brown").designs["cross_section_survey"], by=())
    data = design.observe(nhis.simulate(nhis.n, rng), rng)
    ours, plain = (
        method.fit(data, Target(formula="C(age)"), rng).select(estimand="le", state="healthy")
        for method in (QUICK, Sullivan())
    )
    assert ours.keys == plain.keys
    assert np.abs(ours.estimate - plain.estimate).mean() < 0.03
    assert np.abs(ours.se / plain.se - 1).mean() < 0.1


def test_top_coded_ages_give_about_what_the_true_ages_give(frame):
    rng = np.random.default_rng(1)
    oldest = frame[:1000].assign(age=85 + np.floor(rng.exponential(1 / death_rate(85, 1), 1000)))
    risk = -0.9 + 0.035 * (oldest.age - 50) + 0.3 * oldest.male - 0.01 * oldest.income
    both = pd.concat([frame, oldest.assign(disabled=(rng.random(1000) < ndtr(risk)) * 1)])
    true, coded = (
        QUICK.fit(join(both.assign(age=age))).select(estimand="coef", term="age")
        for age in (both.age, both.age.clip(upper=85))
    )
    assert coded.estimate[0] == pytest.approx(true.estimate[0], abs=true.se[0] / 2)


def test_age_labels_are_fitted_at_their_groups_middles(frame):
    start = frame.age.astype(int) // 5 * 5
    survey = frame[["disabled"]].assign(age=[f"{age}-{age + 4}" for age in start])
    data = simlab.read_cross_section(
        survey, mortality=pd.DataFrame({"age": AGES, "mx": death_rate(AGES, 0)})
    )
    assert np.array_equal(Merged.of(data, None, 95).people.age, start + 2.5)


def test_the_defaults_suit_a_survey_design_with_few_deaths_at_the_highest_ages():
    nhis, rng = simlab.load("nhis"), np.random.default_rng(0)
    data = simlab.load("cross_section_survey").observe(nhis.simulate(nhis.n, rng), rng)
    assert not QUICK.sample(data, nhis.target, rng).failures


def test_sampled_mortality_has_the_papers_distribution(frame):
    def probit_linear(age, male):
        q = ndtr(-4.5 + 0.04 * (age + 0.5) + 0.2 * male)
        return q / (1 - q / 2)

    method = replace(QUICK, mortality="sampled")
    draws = method.sample(join(frame, probit_linear), TARGET).equations["", "dead"].coefficients
    columns = np.c_[np.ones(len(frame)), frame.age + 0.5, frame.male, frame.income]
    deviation = np.sqrt(np.diag(np.linalg.inv(columns.T @ columns)))[:3]
    assert (np.abs(draws.mean(axis=0) - (-4.5, 0.04, 0.2)) < 4 * deviation / np.sqrt(300)).all()
    np.testing.assert_allclose(draws.std(axis=0), deviation, rtol=4 / np.sqrt(600))


def test_a_value_between_two_groups_takes_of_both_death_rates(frame):
    half = Target(ages=(50,), formula="age + male", profiles={"half": {"male": 0.5}})
    ours = QUICK.fit(join(frame), half).value("le", age=50, profile="half")
    alike = join(frame, lambda age, male: death_rate(age, 0.5))
    assert ours == pytest.approx(QUICK.fit(alike, half).value("le", age=50))


def test_wide_age_groups_are_cut_into_years_at_their_rate(frame):
    data = join(frame, lambda age, male: np.full(len(age), 0.15), np.arange(50.0, 86, 5))
    rows = QUICK.fit(data, Target(ages=(50, 52)))
    assert rows.select(estimand="le", state="").estimate == pytest.approx(1 / 0.15)


def test_a_group_that_cannot_be_fitted_leaves_the_others_rows(frame):
    data = join(frame.assign(disabled=frame.disabled * (frame.area == "a")))
    rows = QUICK.fit(data, Target(ages=(50,), by=("area",)))
    assert set(rows.select(profile="a").status) == {"ok"}
    assert rows.select(profile="b").status[0].startswith("Separation")
    with pytest.raises(FitError, match=r"area\[T\.b\]"):
        QUICK.fit(data, Target(formula="age + area"))


def test_an_empty_polygon_names_its_age(frame):
    data = join(frame, lambda age, male: np.where(age == 83, 0.9, 0.02))
    with pytest.raises(FitError, match="five constraints at age 83"):
        QUICK.fit(data)
    assert set(QUICK.fit(data, Target(last_age=83)).status) == {"ok"}


def test_joining_the_oldest_ages_keeps_the_tables_total_years(frame):
    data = join(frame, lambda age, male: 0.004 * np.exp(0.09 * (age - 50)), np.arange(50.0, 111))
    with pytest.raises(FitError, match="five constraints"):
        replace(QUICK, open_age=110).fit(data)
    rate = data.tables[0].rate
    alive = np.cumprod(np.append(1, (1 - rate / 2) / (1 + rate / 2))[:-1])
    total = np.trapezoid(alive) + alive[-1] / rate[-1]
    assert QUICK.fit(data).value("le", age=50) == pytest.approx(total)


def test_what_it_cannot_use_is_refused(frame):
    data = join(frame)
    with pytest.raises(UnsuitableError, match="respondents"):
        QUICK.fit(replace(data, respondents=None))
    with pytest.raises(SettingsError, match="sets income, which is in neither"):
        QUICK.fit(data, Target(profiles={"rich": {"income": 90}}))
    with pytest.raises(SettingsError, match="only 0 to 1"):
        QUICK.fit(data, Target(profiles={"odd": {"male": 2}}))
    with pytest.raises(SettingsError, match="Raise iterations"):
        BayesSullivan(iterations=100)


def test_estimate_runs_on_two_files_and_warns_of_short_chains(frame, tmp_path, capsys):
    frame.assign(sex=np.where(frame.male, "m", "f")).to_csv(tmp_path / "survey.csv", index=False)
    rates = [(a, sex, death_rate(a, sex == "m")) for sex in "fm" for a in AGES]
    pd.DataFrame(rates, columns=["age", "sex", "mx"]).to_csv(tmp_path / "mx.csv", index=False)
    files = [str(tmp_path / "survey.csv"), f"mortality={tmp_path / 'mx.csv'}"]
    short = [f"estimator.bayes_sullivan.{field}" for field in ("iterations=20", "burn_in=0")]
    settings = ["estimator=bayes_sullivan", "formula=age + sex", "ages=[50]", "jobs=1", *short]
    main(["estimate", *files, *settings, f"out={tmp_path / 'out'}"])
    assert "chains have mixed poorly" in " ".join(capsys.readouterr().out.split())
    rows = pd.read_csv(tmp_path / "out" / "estimates.csv")
    assert set(rows.status[rows.estimand == "le"]) == {"ok"}
