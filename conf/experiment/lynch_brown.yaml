# @package _global_
# Lynch and Brown (2006): the Bayesian Sullivan method, its race gap, and its intervals' coverage.
defaults:
  - override /scenario: [nhis, nhis_gradient]
  - override /design: [cross_section_survey]
  - override /estimator: [bayes_sullivan, sullivan]

report: lynch_brown
replicates: 200
design:
  cross_section_survey: {sample_size: n, open_age: 85, by: [sex, race]}
estimator:
  bayes_sullivan: &short {chains: 2, iterations: 250, burn_in: 30, thin: 1}
  bayes_sampled: {<<: *short, _base_: bayes_sullivan, mortality: sampled, trace: 200}
  bayes_dummies:  # an age at which few are disabled mixes more slowly
    {<<: *short, _base_: bayes_sullivan, formula: C(age), person_years: linear, iterations: 380}
