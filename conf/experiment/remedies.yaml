# @package _global_
# Each fault with and without its remedy, each remedy without its fault, and the tests of fit.
defaults:
  - override /scenario: [hrs, pep_survivors]
  - override /estimator: [continuous_markov, hidden_markov]

report: remedies
replicates: 100
n: 5000
ages: [70]
profiles: {women: {sex: women}}
contrasts: []
estimands: [le, prob, misreport, fit_test]
scenario:
  pep_survivors: {complete_data: null}
  curved:  # onset is twice hrs's before 60 and from 90, and half as high again in between
    _base_: hrs
    age_groups: [0, 60, 70, 80, 90]
    rates: {onset: {level: [0.032, 0.019, 0.016, 0.019, 0.032]}}
design:
  clean: {_base_: panel_12, waves: 8}
