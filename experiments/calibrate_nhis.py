"""Solve the levels of the scenarios ``nhis`` and ``nhis_gradient``, and write their YAML.

Lynch and Brown print no coefficients, so every parameter is our assumption. The slopes, the
effects of sex, region, education and income, and the races' distributions of the last two are
round numbers set below. Six more are solved to give the paper's shares of men and of black
respondents, and its total and healthy years at 50 for each race. Its third profile and the share
of the gap that it explains play no part.

Run it with ``python experiments/calibrate_nhis.py``. It draws no random numbers.
"""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import yaml
from pydantic import TypeAdapter
from scipy.optimize import root

from simlab.scenarios import LogLinear

#: Published: men and black persons in the sample; total, then healthy years, white and black.
PUBLISHED = np.array([0.418, 0.122, 30.36, 26.19, 24.46, 17.48])
FOLDER = Path(__file__).resolve().parents[1] / "conf" / "scenario"

NHIS = """\
# A population like Lynch and Brown's survey of 2002, whose mortality depends on age, sex and race.
# Every parameter is our assumption. Written by experiments/calibrate_nhis.py.
nhis:
  _target_: simlab.scenarios.LogLinear
  covariates:  # at age 50; education is in years, and income in thousands of dollars
    sex: {{values: [men, women], shares: [{men:.4f}, {women:.4f}]}}
    race: {{values: [white, black], shares: [{white:.4f}, {black:.4f}]}}
    region: {{values: [south, other], shares: [0.382, 0.618]}}
    education:
      values: [6, 12, 16]
      given: race
      shares: {{white: [0.14, 0.45, 0.41], black: [0.30, 0.45, 0.25]}}
    income:
      values: [12, 35, 75]
      given: race
      shares: {{white: [0.31, 0.395, 0.295], black: [0.55, 0.31, 0.14]}}
  rates:  # per year
    onset: {{origin: healthy, state: disabled, level: {onset:.4e}, slope: 0.035}}
    recovery: {{origin: disabled, state: healthy, level: 0.6, slope: -0.02}}
    healthy_death: {{origin: healthy, state: dead, level: {death:.4e}, slope: 0.09}}
    disabled_death: {{origin: disabled, state: dead, level: {death:.4e}, slope: 0.09}}
  effects:  # on the logarithm of the rate
    onset: {{men: -0.1, black: {black_onset:.4f}, south: 0.15, education: -0.08, income: -0.015}}
    healthy_death: {{men: 0.4, black: {black_death:.4f}}}
    disabled_death: {{men: 0.4, black: {black_death:.4f}}}
  n: 10659
  pool: 10  # lives behind the death rates, for each respondent
  target:
    ages: [50, 55, 60, 65, 70, 75, 80, 85]
    formula: age + sex + race + region + education + income
    age_origin: 50
    profiles:  # each race at its mean education and income in nhis
      white: {{race: white, education: 12.8, income: 39.7}}
      black: {{race: black, education: 11.2, income: 28.0}}
      black_white_ses: {{race: black, education: 12.8, income: 39.7}}
    contrasts: [[white, black]]
"""
GRADIENT = """\
# nhis, with mortality that also depends on disability, education and income.
# Every parameter is our assumption. Written by experiments/calibrate_nhis.py.
nhis_gradient:
  _base_: nhis
  covariates:
    sex: {{shares: [{men:.4f}, {women:.4f}]}}
    race: {{shares: [{white:.4f}, {black:.4f}]}}
  rates:  # the disabled die at twice the rate of the healthy
    onset: {{level: {onset:.4e}}}
    healthy_death: {{level: {death:.4e}}}
    disabled_death: {{level: {twice:.4e}}}
  effects:
    onset: {{black: {black_onset:.4f}}}
    healthy_death: {{black: {black_death:.4f}, education: -0.02, income: -0.005}}
    disabled_death: {{black: {black_death:.4f}, education: -0.02, income: -0.005}}
"""


def numbers(unknowns: np.ndarray) -> dict[str, float]:
    """The templates' blanks."""
    men, black, death, black_death, onset, black_onset = unknowns.tolist()
    levels = {"death": math.exp(death), "twice": 2 * math.exp(death), "onset": math.exp(onset)}
    shares = {"men": men, "women": 1 - men, "black": black, "white": 1 - black}
    return levels | shares | {"black_death": black_death, "black_onset": black_onset}


def merge(base: dict, changes: dict) -> dict:
    """``base`` with nested changes."""
    return base | {
        key: merge(base[key], value) if isinstance(value, dict) and key in base else value
        for key, value in changes.items()
    }


def build(templates: list[str], unknowns: np.ndarray) -> LogLinear:
    """The scenario, with no rounding of the unknowns."""
    settings: dict = {}
    for template in templates:
        exact = template.replace(":.4f", ":.12f").replace(":.4e", ":.12e")
        (own,) = yaml.safe_load(exact.format(**numbers(unknowns))).values()
        settings = merge(settings, own)
    return TypeAdapter(LogLinear).validate_python(settings)


def figures(scenario: LogLinear) -> np.ndarray:
    """Ours, in the order of `PUBLISHED`. A survey meets each group in proportion to its years."""
    groups = {"men": {"sex": "men"}, "all_black": {"race": "black"}}
    profiles = {**scenario.target.profiles, **groups}
    truth = scenario.truth(replace(scenario.target, ages=(50,), last_age=120, profiles=profiles))

    def years(profile: str, state: str = "") -> float:
        return truth.value("le", age=50, state=state, profile=profile)

    return np.array(
        [
            scenario.covariates["sex"].shares[0] * years("men") / years(""),
            scenario.covariates["race"].shares[1] * years("all_black") / years(""),
            *(years(race, state) for state in ("", "healthy") for race in ("white", "black")),
        ]
    )


def calibrate(templates: list[str]) -> np.ndarray:
    """The unknowns that give the published figures."""
    start = [0.45, 0.14, -10.2, 0.4, -3.7, 0.6]
    found = root(lambda x: figures(build(templates, x)) / PUBLISHED - 1, start, tol=1e-6)
    if not found.success:
        raise SystemExit(f"The calibration did not converge: {found.message}")
    return found.x


if __name__ == "__main__":
    for name, templates in (("nhis", [NHIS]), ("nhis_gradient", [NHIS, GRADIENT])):
        path = FOLDER / f"{name}.yaml"
        path.write_text(templates[-1].format(**numbers(calibrate(templates))))
        print(f"Wrote {path}", flush=True)
