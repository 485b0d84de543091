from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit

import simlab
from simlab.data import Target
from simlab.errors import SettingsError
from simlab.scenarios import Chain

HEALTHY_AT_70 = {"origin": "healthy", "age": 70, "profile": "women_12y"}


def with_effects(chain, **changes):
    moves = {name: replace(move, **changes.get(name, {})) for name, move in chain.moves.items()}
    return replace(chain, moves=moves)


def small_chain(**settings):
    """Four states, quarterly steps, and everyone followed from 80 to 90."""

    def move(origin, state, level):
        return {"origin": origin, "state": state, "coefficients": {"Intercept": level, "age": 0.04}}

    defaults = {
        "states": ["well", "mild", "severe", "dead"],
        "moves": {
            "onset": move("well", "mild", -2.5),
            "collapse": move("well", "severe", -4.0),
            "death": move("well", "dead", -4.5),
            "recovery": move("mild", "well", -1.5),
            "decline": move("mild", "severe", -2.5),
            "severe_death": move("severe", "dead", -2.0),
        },
        "entrants": [{"ages": {"values": [80]}, "states": {"well": 3, "mild": 1}}],
        "follow_up": [120, 120],
        "step": 3,
        "age_origin": 80,
        "target": Target(ages=(80,), last_age=90),
    }
    return Chain(**defaults | settings)


def years_lived(lives):
    """Each person's years in each living state, from the dates of their spells alone."""
    person = np.repeat(np.arange(lives.persons), np.diff(lives.first))
    ends = np.append(lives.age[1:], 0.0)
    ends[lives.first[1:] - 1] = lives.end_age
    years = np.zeros((lives.persons, len(lives.states)))
    np.add.at(years, (person, lives.state), ends - lives.age)
    return years[:, :-1]


def assert_mean(sample, expected):
    assert abs(sample.mean() - expected) <= 4 * sample.std() / np.sqrt(len(sample)) + 1e-9


def assert_same_lives(first, second):
    for name in ("first", "age", "state", "end_age"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def test_table_3_gives_the_checked_expectancies():
    truth = simlab.load("pep_markov").truth()
    assert truth.value("le", state="healthy", **HEALTHY_AT_70) == pytest.approx(13.96, abs=0.005)
    assert truth.value("le", state="disabled", **HEALTHY_AT_70) == pytest.approx(3.47, abs=0.005)
    assert not truth.select(estimand="le", origin="")


@pytest.mark.parametrize(
    ("profile", "published", "prevalence"),
    [
        ("white_men", (16.52, 13.35, 3.17), 0.0752),
        ("black_men", (15.01, 11.70, 3.31), 0.0953),
        ("white_women", (19.04, 13.81, 5.23), 0.0987),
        ("black_women", (17.58, 12.11, 5.47), 0.1245),
    ],
)
def test_mcbs_gives_cai_et_als_table_3(profile, published, prevalence):
    truth = simlab.load("mcbs").truth().select(profile=profile)
    cells = {"age": 65, "profile": profile}
    years = [truth.value("le", state=state, **cells) for state in ("", "healthy", "disabled")]
    assert years == pytest.approx(published, abs=0.03)
    disabled = truth.value("prevalence", state="disabled", **cells)
    assert disabled == pytest.approx(prevalence, abs=2e-4)


def test_the_monthly_model_of_pep_converges_to_table_3():
    target = replace(simlab.load("pep").target, ages=(70,), last_age=71)
    limit, table = (
        simlab.load(name).truth(target).select(estimand="coef") for name in ("pep", "pep_markov")
    )
    assert limit.keys == table.keys
    np.testing.assert_allclose(limit.estimate, table.estimate, atol=5e-5)


def test_a_constant_chance_of_death_gives_a_geometric_life():
    death = {"origin": "alive", "state": "dead", "coefficients": {"Intercept": -2.0}}
    chain = small_chain(
        states=["alive", "dead"],
        moves={"death": death},
        entrants=[{"ages": {"values": [80]}}],
        link="logit",
        step=12,
        target=Target(),
    )
    for counting, lost in (("trapezoid", 0.5), ("end", 1.0)):
        years = replace(chain, counting=counting).truth().value("le", origin="alive", age=80)
        assert years == pytest.approx(1 / expit(-2) - lost, abs=1e-4)


EFFECTS = {
    "none": {},
    "frailty": {"onset": {"frailty": 1.5}, "severe_death": {"frailty": 0.7}},
    "duration": {"recovery": {"duration": -0.8}, "severe_death": {"duration": 0.3}},
    "prior": {"onset": {"prior": 1.2}},
    "all": {
        "onset": {"frailty": 1.0, "prior": 0.4, "recent": 1.3},
        "recovery": {"duration": -0.7},
        "death": {"area": 0.6},
    },
}


@pytest.mark.parametrize("start_age", [None, 72])
@pytest.mark.parametrize(("link", "counting"), [("logit", "trapezoid"), ("cloglog", "end")])
@pytest.mark.parametrize("effects", EFFECTS)
def test_exact_expectancies_are_the_means_of_simulated_lives(effects, link, counting, start_age):
    chain = small_chain(link=link, counting=counting, start_age=start_age, areas=100_000)
    chain = with_effects(chain, **EFFECTS[effects])
    lives, truth = chain.simulate(30_000, np.random.default_rng(1)), chain.truth()
    years, entry = years_lived(lives), lives.state[lives.first[:-1]]
    for j, state in enumerate(chain.states[:-1]):
        for i, origin in enumerate(("well", "mild")):
            assert_mean(years[entry == i, j], truth.value("le", origin=origin, state=state, age=80))
        if start_age is not None:
            assert_mean(years[:, j], truth.value("le", state=state, age=80))
            assert_mean(entry == j, truth.value("prevalence", state=state, age=80))


def test_entrants_are_like_the_survivors_of_lives_followed_from_the_start():
    late = with_effects(small_chain(start_age=72, areas=100_000), **EFFECTS["all"])
    young = replace(late.entrants[0], ages={"values": [72]})
    whole = replace(late, start_age=None, entrants=[young], follow_up=[216, 216])
    lives = whole.simulate(60_000, np.random.default_rng(2))
    remaining = np.minimum(lives.death_age, 90)[lives.death_age > 80] - 80
    assert_mean(remaining, late.truth().value("le", age=80))


@pytest.mark.parametrize("effects", ["none", "duration"])
def test_exact_quantiles_are_those_of_simulated_lives(effects):
    chain = with_effects(small_chain(start_age=72), **EFFECTS[effects])
    years, truth = years_lived(chain.simulate(40_000, np.random.default_rng(3))), chain.truth()
    for state, lived in (("well", years[:, 0]), ("mild", years[:, 1]), ("", years.sum(axis=1))):
        for level in (0.25, 0.5, 0.75):
            value = truth.value("le_quantile", state=state, term=str(level), age=80)
            margin = 4 * np.sqrt(level * (1 - level) / len(lived))
            assert (lived < value - 1e-6).mean() - margin < level
            assert (lived < value + 1e-6).mean() + margin > level


def test_limiting_coefficients_are_those_of_a_glm_on_a_large_sample():
    pep = simlab.load("pep")
    entrants = [part for part in pep.entrants if part.covariates["sex"] == "women"][:1]
    moves = {
        name: replace(move, coefficients=dict(list(move.coefficients["women"].items())[:2]))
        for name, move in pep.moves.items()
    }
    target = Target(ages=(70,), last_age=71, age_origin=70)
    chain = replace(pep, entrants=entrants, moves=moves, by=(), formula="age", target=target)
    rng, fits = np.random.default_rng(4), []
    for _ in range(12):
        panel = simlab.load("panel_1").observe(chain.simulate(4000, rng), rng)
        rows = panel.starts[(panel.state[panel.starts] == 0) & (panel.state[panel.starts + 1] < 2)]
        months, cell = np.unique(np.rint(12 * panel.age[rows]), return_inverse=True)
        onsets = np.bincount(cell, panel.state[rows + 1])
        counts = np.column_stack((onsets, np.bincount(cell) - onsets))
        family = sm.families.Binomial(sm.families.links.CLogLog())
        fits.append(sm.GLM(counts, sm.add_constant(months / 12 - 70), family).fit().params)
    limit = chain.truth().select(estimand="coef", origin="healthy", state="disabled")
    for sample, value in zip(np.transpose(fits), limit.estimate, strict=True):
        assert_mean(sample, value)


def test_probabilities_are_the_shares_of_simulated_lives():
    chain = small_chain()
    lives, truth = chain.simulate(40_000, np.random.default_rng(5)), chain.truth()
    well = np.flatnonzero(lives.state[lives.first[:-1]] == 0)
    later = lives.state[lives.spell_at(well, np.full(len(well), 81.0))]
    for j, state in enumerate(chain.states):
        cells = {"origin": "well", "state": state, "scale": "year", "age": 80}
        assert_mean(later == j, truth.value("prob", **cells))
    assert not truth.select(scale="month")


def test_coefficients_move_to_the_targets_origin_of_age():
    truth = small_chain().truth(Target(ages=(80,), last_age=90, age_origin=70))
    onset = truth.select(estimand="coef", origin="well", state="mild")
    assert onset.estimate == pytest.approx([-2.5 - 10 * 0.04, 0.04])


def test_groups_are_mixed_in_their_shares_and_contrasts_are_differences():
    chain = simlab.load("pep_markov")
    truth = chain.truth(replace(chain.target, contrasts=(("women", "men"),)))
    women, men, both = (
        truth.value("le", origin="healthy", age=70, profile=name) for name in ("women", "men", "")
    )
    assert both == pytest.approx((486 * women + 265 * men) / 751)
    gap = truth.value("le", origin="healthy", age=70, profile="women", versus="men")
    assert gap == pytest.approx(women - men)


def test_the_cohort_is_like_table_1():
    chain, rng = simlab.load("pep"), np.random.default_rng(6)
    for _ in range(20):
        assert (chain.simulate(751, rng).covariates["sex"] == "men").sum() == 265
    lives = chain.simulate(40_000, rng)
    men = lives.covariates["sex"] == "men"
    assert_mean(lives.entry_age[men], 79.3)
    assert_mean((lives.entry_age[men] - 79.3) ** 2, 5.12**2)
    assert_mean(lives.state[lives.first[:-1]][~men], 0.043)
    assert set(np.rint(12 * (lives.end_age - lives.entry_age))) == set(range(80, 103))


@pytest.mark.parametrize(
    ("name", "plain"), [("pep", "pep_markov"), ("mcbs_areas", "mcbs")], ids=["memory", "areas"]
)
def test_effects_of_zero_give_the_plain_chains_lives(name, plain):
    plain = simlab.load(plain)
    zero = dict.fromkeys(("frailty", "area", "duration", "prior", "recent"), 0.0)
    changes = {key: zero | {"coefficients": move.coefficients} for key, move in plain.moves.items()}
    chains = with_effects(simlab.load(name), **changes), plain
    assert_same_lives(*(chain.simulate(500, np.random.default_rng(7)) for chain in chains))


def test_neighbours_share_their_areas_effect():
    def spread_of_deaths(effect):
        chain = with_effects(small_chain(areas=40), death={"area": effect})
        lives = chain.simulate(8000, np.random.default_rng(8))
        died, size = np.isfinite(lives.death_age), np.bincount(lives.area)
        chi_square = (np.bincount(lives.area, died) - size * died.mean()) ** 2 / size / died.var()
        return chi_square.sum()

    assert spread_of_deaths(0.0) < 39 + 4 * np.sqrt(78) < spread_of_deaths(1.0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"formula": "1"}, "A term of onset cannot be 'age'"),
        ({"formula": "age + income"}, "no covariate 'income'"),
        ({"formula": "poly(age, 2)"}, "depend on a sample's ages"),
        ({"states": ["well", "mild", "dead"]}, "cannot be 'severe'"),
        ({"follow_up": [24, 12]}, "follow_up"),
        ({"start_age": 85}, "youngest entry age"),
        ({"pool": 0.5}, "pool"),
        ({"entrants": [{"ages": {"values": [80]}, "states": {"dead": 1}}]}, "An entry state"),
        ({"entrants": [{"ages": {"edges": [80, 70], "shares": [1]}}]}, "rising edges"),
        ({"entrants": [{"ages": {"mean": 80}}]}, "incomplete"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message):
        small_chain(**settings)


def test_values_that_do_not_exist_are_refused():
    with pytest.raises(SettingsError, match=r"nearest is 80\.25"):
        small_chain().truth(Target(ages=(80.2,)))
    with pytest.raises(SettingsError, match="no areas"):
        with_effects(small_chain(), onset={"area": 1.0})
    immortal = small_chain(moves={"onset": small_chain().moves["onset"]})
    with pytest.raises(SettingsError, match="never die"):
        immortal.truth(Target())
