format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: space
report: space
seed: 0
replicates: 200
n: 13875
until: null
baseline: null
skip:
- [mcbs_areas, '*', space_sim_sas]
- [mcbs_areas, '*', space_smp]
focus:
- {estimand: le, state: disabled}
scenario:
  mcbs:
    _target_: simlab.scenarios.Chain
    n: 13875
    target:
      ages: [65.0]
      last_age: null
      profiles:
        white_men: {sex: 0.0, race: 0.0}
        black_men: {sex: 0.0, race: 1.0}
        white_women: {sex: 1.0, race: 0.0}
        black_women: {sex: 1.0, race: 1.0}
      contrasts: []
      times: []
      formula: age + sex + race
      by: []
      age_origin: 0.0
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
    complete_data: null
    caveat: ''
    assumes: ''
    states: [healthy, disabled, dead]
    moves:
      onset:
        origin: healthy
        state: disabled
        coefficients: {Intercept: -9.1406, age: 0.0619, sex: 0.1795, race: 0.1893}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -12.8755, age: 0.0856, sex: -0.5982, race: 0.2458}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: 0.8304, age: -0.055, sex: -0.1152, race: -0.0885}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -9.378, age: 0.0677, sex: -0.5077, race: 0.0399}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 0.0, race: 0.0}
      share: 37.8
      states: {}
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 0.0, race: 1.0}
      share: 3.4
      states: {}
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 1.0, race: 0.0}
      share: 54.0
      states: {}
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 1.0, race: 1.0}
      share: 4.8
      states: {}
    follow_up: [47, 47]
    link: logit
    step: 1
    formula: age + sex + race
    age_origin: 0.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.5
  mcbs_areas:
    _target_: simlab.scenarios.Chain
    n: 13875
    target:
      ages: [65.0]
      last_age: null
      profiles:
        white_men: {sex: 0.0, race: 0.0}
        black_men: {sex: 0.0, race: 1.0}
        white_women: {sex: 1.0, race: 0.0}
        black_women: {sex: 1.0, race: 1.0}
      contrasts: []
      times: []
      formula: age + sex + race
      by: []
      age_origin: 0.0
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
    complete_data: null
    caveat: ''
    assumes: ''
    states: [healthy, disabled, dead]
    moves:
      onset:
        origin: healthy
        state: disabled
        coefficients: {Intercept: -9.1406, age: 0.0619, sex: 0.1795, race: 0.1893}
        frailty: 0.0
        area: 0.1
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -12.8755, age: 0.0856, sex: -0.5982, race: 0.2458}
        frailty: 0.0
        area: 0.9
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: 0.8304, age: -0.055, sex: -0.1152, race: -0.0885}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -9.378, age: 0.0677, sex: -0.5077, race: 0.0399}
        frailty: 0.0
        area: 0.9
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 0.0, race: 0.0}
      share: 37.8
      states: {}
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 0.0, race: 1.0}
      share: 3.4
      states: {}
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 1.0, race: 0.0}
      share: 54.0
      states: {}
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0, 95.0, 100.0]
        shares: [55.2, 34.3, 7.0, 2.8, 0.7]
      covariates: {sex: 1.0, race: 1.0}
      share: 4.8
      states: {}
    follow_up: [47, 47]
    link: logit
    step: 1
    formula: age + sex + race
    age_origin: 0.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 1168
    pool: 1.5
design:
  survey:
    _target_: simlab.designs.Survey
    interval: [8, 16]
    waves: 4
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
    strata: 112
    psus: 1168
    oldest: 85.0
    oversample: 1.5
estimator:
  space_sim:
    _target_: simlab.estimators.SpaceSim
    formula: null
    by: null
    transitions: null
    prevalence: smoothed
    covariance: design
    bootstrap: 100
    shared: null
    prior: none
    boundary: keep
    starts: auto
    calibrate: false
    conventions: simlab
    quantiles: [0.25, 0.5, 0.75]
    distribution: false
    microsimulation: false
    lives: 100000
    link: logit
  space_rad: {_target_: simlab.estimators.SpaceRAD, formula: null, by: null, transitions: null,
    prevalence: smoothed, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, conventions: simlab, open_age: 95.0}
  space_smp:
    _target_: simlab.estimators.SpaceSMP
    formula: null
    by: null
    transitions: null
    prevalence: smoothed
    covariance: design
    bootstrap: 0
    shared: null
    prior: none
    boundary: keep
    starts: auto
    calibrate: false
    conventions: simlab
    quantiles: [0.25, 0.5, 0.75]
    distribution: false
    microsimulation: false
    lives: 100000
    iterations: 12
    averaged: 6
    start_age: null
  imach: {_target_: simlab.estimators.IMaCh, formula: null, by: null, transitions: null,
    prevalence: period, covariance: sandwich, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: logit, step: 1, counting: trapezoid}
  space_sim_design:
    _target_: simlab.estimators.SpaceSim
    formula: null
    by: null
    transitions: null
    prevalence: smoothed
    covariance: design
    bootstrap: 0
    shared: null
    prior: none
    boundary: keep
    starts: auto
    calibrate: false
    conventions: simlab
    quantiles: [0.25, 0.5, 0.75]
    distribution: false
    microsimulation: false
    lives: 100000
    link: logit
  space_sim_sas:
    _target_: simlab.estimators.SpaceSim
    formula: null
    by: null
    transitions: null
    prevalence: smoothed
    covariance: design
    bootstrap: 0
    shared: null
    prior: none
    boundary: keep
    starts: auto
    calibrate: false
    conventions: sas
    quantiles: [0.25, 0.5, 0.75]
    distribution: false
    microsimulation: false
    lives: 100000
    link: logit
  space_sim_naive:
    _target_: simlab.estimators.SpaceSim
    formula: null
    by: null
    transitions: null
    prevalence: smoothed
    covariance: sandwich
    bootstrap: 0
    shared: null
    prior: none
    boundary: keep
    starts: auto
    calibrate: false
    conventions: simlab
    quantiles: [0.25, 0.5, 0.75]
    distribution: true
    microsimulation: false
    lives: 100000
    link: logit
target:
  mcbs:
    ages: [65.0]
    last_age: null
    profiles:
      white_men: {sex: 0.0, race: 0.0}
      black_men: {sex: 0.0, race: 1.0}
      white_women: {sex: 1.0, race: 0.0}
      black_women: {sex: 1.0, race: 1.0}
    contrasts: []
    times: []
    formula: age + sex + race
    by: []
    age_origin: 0.0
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
  mcbs_areas:
    ages: [65.0]
    last_age: null
    profiles:
      white_men: {sex: 0.0, race: 0.0}
      black_men: {sex: 0.0, race: 1.0}
      white_women: {sex: 1.0, race: 0.0}
      black_women: {sex: 1.0, race: 1.0}
    contrasts: []
    times: []
    formula: age + sex + race
    by: []
    age_origin: 0.0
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
benchmark: {}
code: {}
finished: true
