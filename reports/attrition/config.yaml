format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: attrition
report: attrition
seed: 0
replicates: 200
n: 20000
until: null
baseline: null
skip: []
focus:
- {estimand: le, state: disabled}
scenario:
  institutions:
    _target_: simlab.scenarios.Gompertz
    n: 20000
    target:
      ages: [65.0, 85.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [2004.0]
      formula: age
      by: []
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
      admission: {origin: disabled, state: institution, level: 0.000185, slope: 0.07}
      discharge: {origin: institution, state: disabled, level: 0.05, slope: 0.0}
      institution_death: {origin: institution, state: dead, level: 0.0012, slope: 0.0656}
    states: [healthy, disabled, institution, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [2000.0, 2008.0]
    trend: null
    counts_as: {institution: disabled}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
design:
  survey_full:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: 5000
    width: 1
    open_age: null
    by: null
    times: [2004.0]
    window: 2.0
    life_table: false
  survey_household:
    _target_: simlab.designs.CrossSectional
    hidden: [institution]
    merge: {}
    misreport: {}
    sample_size: 5000
    width: 1
    open_age: null
    by: null
    times: [2004.0]
    window: 2.0
    life_table: false
  survey_misreported:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport:
      healthy: {disabled: 0.03}
      disabled: {healthy: 0.1}
    sample_size: 5000
    width: 1
    open_age: null
    by: null
    times: [2004.0]
    window: 2.0
    life_table: false
  panel_full:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: 5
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
    year: 2000.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_household:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: 5
    reinterview: 0.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: [institution]
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 0.5
    year: 2000.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_dropout:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.05, disabled: 0.2, institution: 0.3}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 0.5
    year: 2000.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_dropout_seen:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.05, disabled: 0.2, institution: 0.3}
    dropout_on: previous
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 0.5
    year: 2000.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_skipped:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: 5
    reinterview: 0.0
    dropout: {}
    dropout_on: current
    skip: 0.2
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport: {}
    exact_death: false
    late_deaths: false
    share: 0.5
    year: 2000.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_misreported:
    _target_: simlab.designs.PanelDesign
    interval: 24
    waves: 5
    reinterview: 0.0
    dropout: {}
    dropout_on: current
    skip: 0.0
    dropout_odds: 1.0
    hidden: []
    merge: {}
    misreport:
      healthy: {disabled: 0.03}
      disabled: {healthy: 0.1}
    exact_death: false
    late_deaths: false
    share: 0.5
    year: 2000.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
estimator:
  sullivan: {_target_: simlab.estimators.Sullivan, prevalence: person_years, covariance: design}
  emc: {_target_: simlab.estimators.EMC, formula: null, by: null, transitions: null,
    prevalence: local, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: trapezoid}
target:
  institutions:
    ages: [65.0, 85.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [2004.0]
    formula: age
    by: []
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
