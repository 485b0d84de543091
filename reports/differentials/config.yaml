format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: differentials
report: differentials
seed: 0
replicates: 200
n: 20000
until: null
baseline: null
skip:
- [gap_closed_long_ago, panel, '*']
focus:
- {estimand: le, state: healthy, profile: second, versus: first}
scenario:
  no_gap:
    _target_: simlab.scenarios.Gompertz
    n: 20000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts:
      - [second, first]
      times: [2004.0]
      formula: age
      by: [group]
      age_origin: 0.0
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
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 2.4603, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups:
      first:
        share: 1.0
        ratios: {}
        covariates: null
      second:
        share: 1.0
        ratios: {}
        covariates: null
    years: [2002.0, 2006.0]
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  gap_closed:
    _target_: simlab.scenarios.Gompertz
    n: 20000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts:
      - [second, first]
      times: [2004.0]
      formula: age
      by: [group]
      age_origin: 0.0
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
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 2.4603, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups:
      first:
        share: 1.0
        ratios: {}
        covariates: null
      second:
        share: 1.0
        ratios: {onset: 2.0}
        covariates: null
    years: [2002.0, 2006.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {onset: 0.5}
      groups: [second]
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  gap_closed_long_ago:
    _target_: simlab.scenarios.Gompertz
    n: 20000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts:
      - [second, first]
      times: [2004.0]
      formula: age
      by: [group]
      age_origin: 0.0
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
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 2.4603, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups:
      first:
        share: 1.0
        ratios: {}
        covariates: null
      second:
        share: 1.0
        ratios: {onset: 2.0}
        covariates: null
    years: [2002.0, 2006.0]
    trend:
      begins: 1980.0
      ends: 1980.0
      ratios: {onset: 0.5}
      groups: [second]
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  gap_reversed:
    _target_: simlab.scenarios.Gompertz
    n: 20000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts:
      - [second, first]
      times: [2004.0]
      formula: age
      by: [group]
      age_origin: 0.0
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
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 2.4603, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups:
      first:
        share: 1.0
        ratios: {}
        covariates: null
      second:
        share: 1.0
        ratios: {onset: 2.0}
        covariates: null
    years: [2002.0, 2006.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {onset: 0.4}
      groups: [second]
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  turnover:
    _target_: simlab.scenarios.Gompertz
    n: 20000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts:
      - [second, first]
      times: [2004.0]
      formula: age
      by: [group]
      age_origin: 0.0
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
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 2.4603, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups:
      first:
        share: 1.0
        ratios: {}
        covariates: null
      second:
        share: 1.0
        ratios: {onset: 4.0, recovery: 6.0, disabled_death: 1.5}
        covariates: null
    years: [2002.0, 2006.0]
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
design:
  health_survey:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: 5000
    width: 1
    open_age: null
    by: null
    times: [2004.0]
    window: 4.0
    life_table: false
  panel:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: 3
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
    share: 0.5
    year: 2002.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
estimator:
  sullivan: {_target_: simlab.estimators.Sullivan, prevalence: person_years, covariance: design}
  pmm1: {_target_: simlab.estimators.PMM, b0: 1.0, b1: 0.0, k1: 0.5}
  eh: {_target_: simlab.estimators.EH, formula: null, by: null, transitions: null,
    prevalence: period, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: trapezoid}
  emc: {_target_: simlab.estimators.EMC, formula: null, by: null, transitions: null,
    prevalence: period, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: trapezoid}
  eh_biennial: {_target_: simlab.estimators.EH, formula: null, by: null, transitions: null,
    prevalence: period, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 24, counting: trapezoid}
target:
  no_gap:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts:
    - [second, first]
    times: [2004.0]
    formula: age
    by: [group]
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  gap_closed:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts:
    - [second, first]
    times: [2004.0]
    formula: age
    by: [group]
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  gap_closed_long_ago:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts:
    - [second, first]
    times: [2004.0]
    formula: age
    by: [group]
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  gap_reversed:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts:
    - [second, first]
    times: [2004.0]
    formula: age
    by: [group]
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  turnover:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts:
    - [second, first]
    times: [2004.0]
    formula: age
    by: [group]
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
benchmark: {}
code: {}
finished: true
