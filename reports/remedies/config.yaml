format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: remedies
report: remedies
seed: 0
replicates: 100
n: 5000
until: null
baseline: null
skip:
- [misreported, calibrated]
- [misreported, age_squared]
- [deaths_missed, hidden_markov]
- [deaths_missed, age_squared]
- [disabled_deaths_missed, hidden_markov]
- [disabled_deaths_missed, age_squared]
- [pep_survivors, misreported, '*']
- [pep_survivors, deaths_missed, '*']
- [pep_survivors, disabled_deaths_missed, '*']
- [pep_survivors, '*', calibrated]
- [pep_survivors, '*', age_squared]
- [curved, misreported, '*']
- [curved, deaths_missed, '*']
- [curved, disabled_deaths_missed, '*']
- [curved, '*', calibrated]
- [curved, '*', hidden_markov]
focus:
- {estimand: le, state: disabled, profile: women}
scenario:
  hrs:
    _target_: simlab.scenarios.Gompertz
    n: 5000
    target:
      ages: [70.0, 90.0]
      last_age: 110.0
      profiles:
        women: {sex: women}
      contrasts: []
      times: []
      formula: age + sex
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob, misreport, fit_test]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.01578335, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1766827, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.009565427, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.05474879, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 0.0
    end_age: 110.0
    entry_states: {}
    groups:
      men:
        share: 1.0
        ratios: {}
        covariates: {sex: men}
      women:
        share: 1.0
        ratios: {onset: 1.322998, recovery: 1.017044, healthy_death: 0.6267547, disabled_death: 0.6887341}
        covariates: {sex: women}
    years: null
    trend: null
    counts_as: {}
    pool: 4.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [50.0, 95.0]
  pep_survivors:
    _target_: simlab.scenarios.Chain
    n: 5000
    target:
      ages: [70.0, 90.0]
      last_age: 105.0
      profiles:
        women: {sex: women}
      contrasts: []
      times: []
      formula: age + school
      by: [sex]
      age_origin: 70.0
      transitions:
      - [healthy, disabled]
      - [healthy, dead]
      - [disabled, healthy]
      - [disabled, dead]
      shared: {}
      estimands: [le, prob, misreport, fit_test]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    states: [healthy, disabled, dead]
    moves:
      onset:
        origin: healthy
        state: disabled
        coefficients:
          men: {Intercept: -7.353746, age: 0.216342, 'school[T.fewer]': 0.641936,
            'school[T.more]': 0.675842}
          women: {Intercept: -6.294684, age: 0.190948, 'school[T.fewer]': 0.66531,
            'school[T.more]': -0.10509}
        frailty: 2.05
        area: 0.0
        duration: 0.0
        prior: 0.4
        recent: 1.33
      healthy_death:
        origin: healthy
        state: dead
        coefficients:
          men: {Intercept: -7.2585, age: 0.0864, 'school[T.fewer]': -0.4582, 'school[T.more]': -0.1477}
          women: {Intercept: -7.4404, age: 0.0828, 'school[T.fewer]': -0.6041, 'school[T.more]': -0.6105}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients:
          men: {Intercept: 3.867727, age: -0.216579, 'school[T.fewer]': -0.336863,
            'school[T.more]': -0.397872}
          women: {Intercept: 3.064228, age: -0.180282, 'school[T.fewer]': -0.592306,
            'school[T.more]': -0.199783}
        frailty: -1.96
        area: 0.0
        duration: -0.67
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients:
          men: {Intercept: -2.6914, age: -0.0156, 'school[T.fewer]': -0.6183, 'school[T.more]': -0.2806}
          women: {Intercept: -3.9568, age: -0.0072, 'school[T.fewer]': -0.0326, 'school[T.more]': 0.223}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages: {youngest: 70.0, mean: 79.3, sd: 5.12}
      covariates: {sex: men, school: 12y}
      share: 79.0
      states: {healthy: 97.7, disabled: 2.3}
    - ages: {youngest: 70.0, mean: 79.3, sd: 5.12}
      covariates: {sex: men, school: fewer}
      share: 87.0
      states: {healthy: 97.7, disabled: 2.3}
    - ages: {youngest: 70.0, mean: 79.3, sd: 5.12}
      covariates: {sex: men, school: more}
      share: 99.0
      states: {healthy: 97.7, disabled: 2.3}
    - ages: {youngest: 70.0, mean: 78.9, sd: 5.3}
      covariates: {sex: women, school: 12y}
      share: 183.0
      states: {healthy: 95.7, disabled: 4.3}
    - ages: {youngest: 70.0, mean: 78.9, sd: 5.3}
      covariates: {sex: women, school: fewer}
      share: 161.0
      states: {healthy: 95.7, disabled: 4.3}
    - ages: {youngest: 70.0, mean: 78.9, sd: 5.3}
      covariates: {sex: women, school: more}
      share: 142.0
      states: {healthy: 95.7, disabled: 4.3}
    follow_up: [80, 102]
    link: cloglog
    step: 1
    formula: age + school
    age_origin: 70.0
    by: [sex]
    counting: end
    start_age: 70.0
    areas: 0
    pool: 1.0
  curved:
    _target_: simlab.scenarios.Gompertz
    n: 5000
    target:
      ages: [70.0, 90.0]
      last_age: 110.0
      profiles:
        women: {sex: women}
      contrasts: []
      times: []
      formula: age + sex
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob, misreport, fit_test]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset:
        origin: healthy
        state: disabled
        level: [0.032, 0.019, 0.016, 0.019, 0.032]
        slope: 0.06171
      recovery: {origin: disabled, state: healthy, level: 0.1766827, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.009565427, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.05474879, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 0.0
    end_age: 110.0
    entry_states: {}
    groups:
      men:
        share: 1.0
        ratios: {}
        covariates: {sex: men}
      women:
        share: 1.0
        ratios: {onset: 1.322998, recovery: 1.017044, healthy_death: 0.6267547, disabled_death: 0.6887341}
        covariates: {sex: women}
    years: null
    trend: null
    counts_as: {}
    pool: 4.0
    age_origin: 65.0
    age_groups: [0.0, 60.0, 70.0, 80.0, 90.0]
    survey_ages: [50.0, 95.0]
design:
  annual:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 8
    reinterview: 0.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: sex
  misreported:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 8
    reinterview: 0.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport:
      healthy: {disabled: 0.05}
      disabled: {healthy: 0.15}
    exact_death: false
    late_deaths: false
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: sex
  deaths_missed:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 8
    reinterview: 0.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 1.0
    year: null
    missed_deaths: 0.3
    true_at_entry: false
    life_table: sex
  disabled_deaths_missed:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 8
    reinterview: 0.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 1.0
    year: null
    missed_deaths: {healthy: 0.1, disabled: 0.6}
    true_at_entry: false
    life_table: sex
estimator:
  continuous_markov: {_target_: simlab.estimators.ContinuousMarkov, formula: null,
    by: null, transitions: null, prevalence: local, covariance: design, bootstrap: 0,
    shared: null, prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1}
  hidden_markov: {_target_: simlab.estimators.HiddenMarkov, formula: null, by: null,
    transitions: null, prevalence: local, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1, errors: null, entry: estimated}
  calibrated: {_target_: simlab.estimators.ContinuousMarkov, formula: null, by: null,
    transitions: null, prevalence: local, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: true, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1}
  age_squared: {_target_: simlab.estimators.ContinuousMarkov, formula: age + I(age**2)
      + sex, by: null, transitions: null, prevalence: local, covariance: design, bootstrap: 0,
    shared: null, prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1}
target:
  hrs:
    ages: [70.0, 90.0]
    last_age: 110.0
    profiles:
      women: {sex: women}
    contrasts: []
    times: []
    formula: age + sex
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob, misreport, fit_test]
    mix: survivors
    rewards: {}
    what_if: {}
  pep_survivors:
    ages: [70.0, 90.0]
    last_age: 105.0
    profiles:
      women: {sex: women}
    contrasts: []
    times: []
    formula: age + school
    by: [sex]
    age_origin: 70.0
    transitions:
    - [healthy, disabled]
    - [healthy, dead]
    - [disabled, healthy]
    - [disabled, dead]
    shared: {}
    estimands: [le, prob, misreport, fit_test]
    mix: survivors
    rewards: {}
    what_if: {}
  curved:
    ages: [70.0, 90.0]
    last_age: 110.0
    profiles:
      women: {sex: women}
    contrasts: []
    times: []
    formula: age + sex
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob, misreport, fit_test]
    mix: survivors
    rewards: {}
    what_if: {}
benchmark: {}
code: {}
finished: true
