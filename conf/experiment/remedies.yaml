# @package _global_
# Each fault with and without its remedy, each remedy without its fault, and the tests of fit.
defaults:
  - override /scenario: [hrs, pep_survivors]
  - override /estimator: [continuous_markov, hidden_markov]

report: remedies
replicates: 100
n: 5000
ages: [70, 90]
profiles: {women: {sex: women}}
contrasts: []
estimands: [le, prob, misreport, fit_test]
focus: [{estimand: le, state: disabled, profile: women}]
scenario:
  pep_survivors: {complete_data: null}
  curved:  # hrs's onset, doubled before 60 and from 90
    _base_: hrs
    age_groups: [0, 60, 70, 80, 90]
    rates: {onset: {level: [0.032, 0.019, 0.016, 0.019, 0.032]}}
design:
  annual: {_base_: panel_12, waves: 8, life_table: sex}
  misreported: {_base_: annual, misreport: {healthy: {disabled: 0.05}, disabled: {healthy: 0.15}}}
  deaths_missed: {_base_: annual, missed_deaths: 0.3}
  disabled_deaths_missed: {_base_: annual, missed_deaths: {healthy: 0.1, disabled: 0.6}}
estimator:
  calibrated: {_base_: continuous_markov, calibrate: true}
  age_squared: {_base_: continuous_markov, formula: age + I(age**2) + sex}
skip:  # one fault at a time; a remedy meets its own, one that resembles it, and none
  - [misreported, calibrated]
  - [misreported, age_squared]
  - [deaths_missed, hidden_markov]
  - [deaths_missed, age_squared]
  - [disabled_deaths_missed, hidden_markov]
  - [disabled_deaths_missed, age_squared]
  - [pep_survivors, misreported, "*"]
  - [pep_survivors, deaths_missed, "*"]
  - [pep_survivors, disabled_deaths_missed, "*"]
  - [pep_survivors, "*", calibrated]
  - [pep_survivors, "*", age_squared]
  - [curved, misreported, "*"]
  - [curved, deaths_missed, "*"]
  - [curved, disabled_deaths_missed, "*"]
  - [curved, "*", calibrated]
  - [curved, "*", hidden_markov]
