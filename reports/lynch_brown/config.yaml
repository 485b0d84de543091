format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: lynch_brown
report: lynch_brown
seed: 0
replicates: 200
n: 10659
until: null
baseline: null
skip:
- [cross_section_survey, bayes_sampled_to_100]
- [survey_to_100, sullivan]
- [survey_to_100, bayes_sullivan]
- [survey_to_100, bayes_sampled]
- [survey_to_100, bayes_dummies]
- [survey_to_100, bayes_squared]
- [nhis_gradient, survey_to_100, '*']
- [nhis_gradient, '*', bayes_dummies]
- [nhis_gradient, '*', bayes_squared]
focus:
- {estimand: le, state: healthy}
scenario:
  nhis:
    _target_: simlab.scenarios.LogLinear
    n: 10659
    target:
      ages: [50.0, 55.0, 60.0, 65.0, 70.0, 75.0, 80.0, 85.0]
      last_age: null
      profiles:
        white: {race: white, education: 12.8, income: 39.7}
        black: {race: black, education: 11.2, income: 28.0}
        black_white_ses: {race: black, education: 12.8, income: 39.7}
      contrasts:
      - [white, black]
      times: []
      formula: age + sex + race + region + education + income
      by: []
      age_origin: 50.0
      transitions: null
      shared: {}
      estimands: null
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.019716, slope: 0.035}
      recovery: {origin: disabled, state: healthy, level: 0.6, slope: -0.02}
      healthy_death: {origin: healthy, state: dead, level: 3.5735e-05, slope: 0.09}
      disabled_death: {origin: disabled, state: dead, level: 3.5735e-05, slope: 0.09}
    covariates:
      sex:
        values: [men, women]
        shares: [0.4504, 0.5496]
        given: null
      race:
        values: [white, black]
        shares: [0.8613, 0.1387]
        given: null
      region:
        values: [south, other]
        shares: [0.382, 0.618]
        given: null
      education:
        values: [6.0, 12.0, 16.0]
        shares:
          white: [0.14, 0.45, 0.41]
          black: [0.3, 0.45, 0.25]
        given: race
      income:
        values: [12.0, 35.0, 75.0]
        shares:
          white: [0.31, 0.395, 0.295]
          black: [0.55, 0.31, 0.14]
        given: race
    effects:
      onset: {men: -0.1, black: 0.5538, south: 0.15, education: -0.08, income: -0.015}
      healthy_death: {men: 0.4, black: 0.4346}
      disabled_death: {men: 0.4, black: 0.4346}
    states: [healthy, disabled, dead]
    entry_age: 50.0
    end_age: 120.0
    pool: 10.0
  nhis_gradient:
    _target_: simlab.scenarios.LogLinear
    n: 10659
    target:
      ages: [50.0, 55.0, 60.0, 65.0, 70.0, 75.0, 80.0, 85.0]
      last_age: null
      profiles:
        white: {race: white, education: 12.8, income: 39.7}
        black: {race: black, education: 11.2, income: 28.0}
        black_white_ses: {race: black, education: 12.8, income: 39.7}
      contrasts:
      - [white, black]
      times: []
      formula: age + sex + race + region + education + income
      by: []
      age_origin: 50.0
      transitions: null
      shared: {}
      estimands: null
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.022098, slope: 0.035}
      recovery: {origin: disabled, state: healthy, level: 0.6, slope: -0.02}
      healthy_death: {origin: healthy, state: dead, level: 4.5733e-05, slope: 0.09}
      disabled_death: {origin: disabled, state: dead, level: 9.1465e-05, slope: 0.09}
    covariates:
      sex:
        values: [men, women]
        shares: [0.4472, 0.5528]
        given: null
      race:
        values: [white, black]
        shares: [0.8614, 0.1386]
        given: null
      region:
        values: [south, other]
        shares: [0.382, 0.618]
        given: null
      education:
        values: [6.0, 12.0, 16.0]
        shares:
          white: [0.14, 0.45, 0.41]
          black: [0.3, 0.45, 0.25]
        given: race
      income:
        values: [12.0, 35.0, 75.0]
        shares:
          white: [0.31, 0.395, 0.295]
          black: [0.55, 0.31, 0.14]
        given: race
    effects:
      onset: {men: -0.1, black: 0.5252, south: 0.15, education: -0.08, income: -0.015}
      healthy_death: {men: 0.4, black: 0.2345, education: -0.02, income: -0.005}
      disabled_death: {men: 0.4, black: 0.2345, education: -0.02, income: -0.005}
    states: [healthy, disabled, dead]
    entry_age: 50.0
    end_age: 120.0
    pool: 10.0
design:
  cross_section_survey:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: n
    width: 1
    open_age: 85
    by: [sex, race]
    times: []
    window: 1.0
    life_table: false
  survey_to_100:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: n
    width: 1
    open_age: 100
    by: [sex, race]
    times: []
    window: 1.0
    life_table: false
estimator:
  bayes_sullivan: {_target_: simlab.estimators.BayesSullivan, mortality: known, person_years: exponential,
    open_age: 95, chains: 2, iterations: 250, burn_in: 30, thin: 1, trace: 0, formula: null,
    by: null}
  sullivan: {_target_: simlab.estimators.Sullivan, prevalence: person_years, covariance: design}
  bayes_sampled: {_target_: simlab.estimators.BayesSullivan, mortality: sampled, person_years: exponential,
    open_age: 95, chains: 2, iterations: 250, burn_in: 30, thin: 1, trace: 200, formula: null,
    by: null}
  bayes_dummies: {_target_: simlab.estimators.BayesSullivan, mortality: known, person_years: linear,
    open_age: 95, chains: 2, iterations: 380, burn_in: 30, thin: 1, trace: 0, formula: C(age),
    by: null}
  bayes_squared: {_target_: simlab.estimators.BayesSullivan, mortality: known, person_years: exponential,
    open_age: 95, chains: 2, iterations: 250, burn_in: 30, thin: 1, trace: 0, formula: age
      + I(age**2) + sex + race + region + education + income, by: null}
  bayes_sampled_to_100: {_target_: simlab.estimators.BayesSullivan, mortality: sampled,
    person_years: exponential, open_age: 100, chains: 2, iterations: 250, burn_in: 30,
    thin: 1, trace: 0, formula: null, by: null}
target:
  nhis:
    ages: [50.0, 55.0, 60.0, 65.0, 70.0, 75.0, 80.0, 85.0]
    last_age: null
    profiles:
      white: {race: white, education: 12.8, income: 39.7}
      black: {race: black, education: 11.2, income: 28.0}
      black_white_ses: {race: black, education: 12.8, income: 39.7}
    contrasts:
    - [white, black]
    times: []
    formula: age + sex + race + region + education + income
    by: []
    age_origin: 50.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  nhis_gradient:
    ages: [50.0, 55.0, 60.0, 65.0, 70.0, 75.0, 80.0, 85.0]
    last_age: null
    profiles:
      white: {race: white, education: 12.8, income: 39.7}
      black: {race: black, education: 11.2, income: 28.0}
      black_white_ses: {race: black, education: 12.8, income: 39.7}
    contrasts:
    - [white, black]
    times: []
    formula: age + sex + race + region + education + income
    by: []
    age_origin: 50.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
benchmark: {}
code: {}
finished: true
