# @package _global_
# Lynch and Brown (2006): the Bayesian Sullivan method, its race gap, and its intervals' coverage.
defaults:
  - override /scenario: [nhis, nhis_gradient]
  - override /design: [cross_section_survey]
  - override /estimator: [bayes_sullivan, sullivan]

report: lynch_brown
replicates: 200
focus: [{estimand: le, state: healthy}]
design:
  cross_section_survey: {sample_size: n, open_age: 85, by: [sex, race]}
  survey_to_100: {_base_: cross_section_survey, open_age: 100}  # the control for closing at 85
estimator:
  bayes_sullivan: &short {chains: 2, iterations: 250, burn_in: 30, thin: 1}
  bayes_sampled: {<<: *short, _base_: bayes_sullivan, mortality: sampled, trace: 200}
  bayes_dummies:  # an age at which few are disabled mixes more slowly
    {<<: *short, _base_: bayes_sullivan, formula: C(age), person_years: linear, iterations: 380}
  bayes_squared:  # the control for a probit that is linear in age
    <<: *short
    _base_: bayes_sullivan
    formula: age + I(age**2) + sex + race + region + education + income
  bayes_sampled_to_100: {<<: *short, _base_: bayes_sullivan, mortality: sampled, open_age: 100}
skip:
  - [cross_section_survey, bayes_sampled_to_100]
  - [survey_to_100, sullivan]
  - [survey_to_100, bayes_sullivan]
  - [survey_to_100, bayes_sampled]
  - [survey_to_100, bayes_dummies]
  - [survey_to_100, bayes_squared]
  - [nhis_gradient, survey_to_100, "*"]
  - [nhis_gradient, "*", bayes_dummies]
  - [nhis_gradient, "*", bayes_squared]
