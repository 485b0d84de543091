"""The small samples on which `check_estimator` tries a method.

They come from a monthly Markov chain made here, because estimators may not import scenarios.
"""

import numpy as np

from simlab.data import AgeTable, Covariates, CrossSection, Histories, Panel, Respondents, Target
from simlab.lifetable.tally import Tally

STATES = ("healthy", "disabled", "dead")
TARGET = Target(
    ages=(70, 80),
    last_age=95,
    profiles={"men": {"sex": "men"}, "women": {"sex": "women"}},
    contrasts=(("women", "men"),),
    formula="age + sex",
    age_origin=70,
)
#: Rates per year at age 70, from each living state, and their growth per year of age.
_RATES = np.array([[0, 0.08, 0.02], [0.4, 0, 0.1]])
_SLOPES = np.array([[0, 0.06, 0.07], [-0.03, 0, 0.05]])
_YEARS = 25


def sample(
    container: type, persons: int, monthly_waves: bool = False
) -> Histories | Panel | CrossSection:
    """The same persons each time, as their lives, a panel or age tables by sex."""
    rng = np.random.default_rng(persons)
    sex = np.arange(persons) % 2
    covariates = Covariates({"sex": np.array(["men", "women"])}, sex)
    monthly = np.full((persons, 12 * _YEARS + 1), 2)
    monthly[:, 0] = rng.random(persons) < 0.15
    for month in range(12 * _YEARS):
        alive = np.flatnonzero(monthly[:, month] < 2)
        state = monthly[alive, month]
        moves = (_RATES * np.exp(_SLOPES * month / 12) / 12)[state]
        moves[np.arange(len(alive)), state] = 1 - moves.sum(axis=1)
        monthly[alive, month + 1] = (rng.random((len(alive), 1)) > moves.cumsum(axis=1)[:, :2]).sum(
            axis=1
        )
    if container is Panel:
        return _panel(monthly, 1 if monthly_waves else 12, covariates, rng)
    person, months = np.nonzero(np.diff(monthly, prepend=-1))
    lives = Histories(
        states=STATES,
        first=np.searchsorted(person, np.arange(persons + 1)),
        age=70 + months / 12,
        state=monthly[person, months],
        end_age=np.full(persons, 70.0 + _YEARS),
        covariates=covariates,
        n=persons,
    )
    return lives if container is Histories else _cross_section(lives, monthly, rng)


def _panel(
    monthly: np.ndarray, interval: int, covariates: Covariates, rng: np.random.Generator
) -> Panel:
    """Six years of waves from an age between 70 and 88, in four strata of two PSUs."""
    waves, span = monthly[:, ::interval], 72 // interval
    waves_alive, wave = (waves < 2).sum(axis=1, keepdims=True), np.arange(waves.shape[1])
    entry = rng.integers(np.minimum(waves_alive, wave[-1] - span))
    person, seen = np.nonzero((wave >= entry) & (wave <= np.minimum(entry + span, waves_alive)))
    cluster = np.arange(len(waves)) // 2 % 8
    return Panel(
        states=STATES,
        person=person,
        age=70 + seen * interval / 12,
        state=waves[person, seen],
        covariates=covariates.take(person),
        weight=np.ones(len(person)),
        stratum=cluster // 2,
        psu=cluster % 2,
    )


def _cross_section(lives: Histories, monthly: np.ndarray, rng: np.random.Generator) -> CrossSection:
    """The lives' death rates, and a survey that asks each survivor at one age in ten."""
    tally = Tally.of(lives)
    midyear = monthly[:, 6::12]
    person, year = np.nonzero((midyear < 2) & (rng.random(midyear.shape) < 0.1))
    state = midyear[person, year]
    counts = np.zeros((2, _YEARS, 2))
    np.add.at(counts, (lives.covariates.index[person], year, state), 1)
    exposure, asked = tally.exposure.sum(axis=2), counts.sum(axis=2)
    with np.errstate(invalid="ignore"):
        rate = tally.moves[..., -1].sum(axis=2) / exposure
        prevalence = counts / asked[:, :, None]
    tables = tuple(
        AgeTable(
            age=70.0 + np.arange(_YEARS),
            width=np.ones(_YEARS),
            rate=rate[sex],
            prevalence=prevalence[sex],
            sample_size=asked[sex],
            exposure=exposure[sex],
            group=lives.covariates.values(sex),
        )
        for sex in range(2)
    )
    covariates = lives.covariates.take(person)
    return CrossSection(
        STATES, tables, Respondents(70.0 + year, state, covariates, np.ones(len(year)))
    )
