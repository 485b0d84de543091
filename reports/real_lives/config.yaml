format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: three_files
report: real_lives
seed: 0
replicates: 100
n: null
until: null
baseline: null
skip:
- [panel_1, eh]
focus: []
scenario:
  civil_status:
    _target_: simlab.recorded.Recorded
    n: 4603
    target:
      ages: [60.0]
      last_age: 90.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: [le, prevalence, episodes]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [aalen_johansen, complete]
    caveat: The exact values are the file's own, by Aalen and Johansen's method. That
      takes the histories as complete, late entrants as like those already followed
      at their age, and the end of follow-up as unrelated to what would have happened
      next.
    assumes: ''
    file: eha_oldmort.csv
    read: {}
    covariates: null
    until: null
    pool: null
    about: None of these files is about disability in old age. civil_status follows
      4,603 persons over 60 in Sundsvall, from 1860 to 1880 (oldmort, in Broström's
      R package eha).
    digest: 2214b5be513f389c
  ventilation:
    _target_: simlab.recorded.Recorded
    n: 747
    target:
      ages: [0.0]
      last_age: 2.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: [le, prevalence, episodes]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [aalen_johansen, complete]
    caveat: The exact values are the file's own, by Aalen and Johansen's method. That
      takes the histories as complete, late entrants as like those already followed
      at their age, and the end of follow-up as unrelated to what would have happened
      next.
    assumes: ''
    file: etm_sir_cont.csv
    read: {time_unit: months, absorbing: left}
    covariates: null
    until: null
    pool: null
    about: ventilation follows 747 patients until they leave intensive care (the SIR-3
      study, in Allignol's etm). Each of its days is written as a month, so annual
      waves are 12 days apart.
    digest: fb11a605ae28ec8a
  school_leavers:
    _target_: simlab.recorded.Recorded
    n: 712
    target:
      ages: [0.0]
      last_age: 5.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: [le, prevalence, episodes]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [aalen_johansen, complete]
    caveat: The exact values are the file's own, by Aalen and Johansen's method. That
      takes the histories as complete, late entrants as like those already followed
      at their age, and the end of follow-up as unrelated to what would have happened
      next.
    assumes: ''
    file: traminer_mvad.csv
    read: {time_unit: months, absorbing: none}
    covariates: null
    until: null
    pool: null
    about: school_leavers follows 712 young people in Northern Ireland for six years
      (by McVicar and Anyadike-Danes, in TraMineR).
    digest: 900092fcd5ed9282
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
  panel_6:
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
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_12:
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
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_24:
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
estimator:
  emc: {_target_: simlab.estimators.EMC, formula: null, by: null, transitions: null,
    prevalence: local, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
  eh: {_target_: simlab.estimators.EH, formula: null, by: null, transitions: null,
    prevalence: local, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
  describe: {_target_: simlab.estimators.Describe}
target:
  civil_status:
    ages: [60.0]
    last_age: 90.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: [le, prevalence, episodes]
    mix: survivors
    rewards: {}
    what_if: {}
  ventilation:
    ages: [0.0]
    last_age: 2.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: [le, prevalence, episodes]
    mix: survivors
    rewards: {}
    what_if: {}
  school_leavers:
    ages: [0.0]
    last_age: 5.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: [le, prevalence, episodes]
    mix: survivors
    rewards: {}
    what_if: {}
benchmark:
  civil_status:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      aalen_johansen: {_target_: simlab.estimators.AalenJohansen}
  ventilation:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      aalen_johansen: {_target_: simlab.estimators.AalenJohansen}
  school_leavers:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      aalen_johansen: {_target_: simlab.estimators.AalenJohansen}
code: {}
exact_notes:
  civil_status: ['The histories cannot give the years of those in married at 60, those
      in unmarried at 60 and those in widow at 60, since follow-up ends while more
      than 1% are still alive. All are followed as far as last_age=79.7.', 'Only years,
      prevalence, episodes and rewards have exact values. Rates, probabilities and
      coefficients belong to a model, which the file does not have.']
  ventilation: ['Only years, prevalence, episodes and rewards have exact values. Rates,
      probabilities and coefficients belong to a model, which the file does not have.']
  school_leavers: ['Only years, prevalence, episodes and rewards have exact values.
      Rates, probabilities and coefficients belong to a model, which the file does
      not have.']
finished: true
