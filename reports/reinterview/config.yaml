format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: reinterview
report: reinterview
seed: 0
replicates: 200
n: 3000
until: null
baseline: null
skip: []
focus:
- {estimand: prob, origin: healthy, state: disabled, scale: month, age: 79.0, profile: women_12y}
scenario:
  pep:
    _target_: simlab.scenarios.Chain
    n: 3000
    target:
      ages: [70.0, 79.0]
      last_age: 105.0
      profiles:
        women_12y: {sex: women, school: 12y}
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
      estimands: null
      mix: entry
      rewards: {}
      what_if: {}
    complete_data: [emc, panel_1]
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
    start_age: null
    areas: 0
    pool: 1.0
design:
  every_24:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: null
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
    life_table: false
  every_12:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: null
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
    share: 0.537
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  every_6:
    _target_: simlab.designs.PanelDesign
    interval: 6
    waves: null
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
    share: 0.279
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  every_24_quarter_again:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: null
    reinterview: 0.25
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 0.849
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  every_24_again:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: null
    reinterview: 1.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 0.585
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  every_12_again:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: null
    reinterview: 1.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 0.292
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
estimator:
  emc: {_target_: simlab.estimators.EMC, formula: null, by: null, transitions: null,
    prevalence: smoothed, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
  reinterview: {_target_: simlab.estimators.Reinterview, formula: null, by: null,
    transitions: null, prevalence: smoothed, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1,
    counting: end}
  describe: {_target_: simlab.estimators.Describe}
target:
  pep:
    ages: [70.0, 79.0]
    last_age: 105.0
    profiles:
      women_12y: {sex: women, school: 12y}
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
    estimands: null
    mix: entry
    rewards: {}
    what_if: {}
benchmark:
  pep:
    design:
      panel_1:
        _target_: simlab.designs.PanelDesign
        interval: 1
        waves: null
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
        life_table: false
    estimator:
      emc: {_target_: simlab.estimators.EMC, formula: null, by: null, transitions: null,
        prevalence: smoothed, covariance: design, bootstrap: 0, shared: null, prior: none,
        boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
code: {}
finished: true
