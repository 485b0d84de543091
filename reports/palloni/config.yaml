format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: palloni
report: palloni
seed: 0
replicates: 200
n: 10000
until: null
baseline: null
skip: []
focus:
- {estimand: le, state: disabled}
scenario:
  palloni_baseline:
    _target_: simlab.scenarios.Gompertz
    n: 10000
    target:
      ages: []
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: null
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [increment_decrement, complete]
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 0.0, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 1.59e-05, slope: 0.0981}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  palloni_ia:
    _target_: simlab.scenarios.Gompertz
    n: 10000
    target:
      ages: []
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: null
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [increment_decrement, complete]
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 0.0, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  palloni_ib:
    _target_: simlab.scenarios.Gompertz
    n: 10000
    target:
      ages: []
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: null
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [increment_decrement, complete]
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 0.0, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0012, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  palloni_iia:
    _target_: simlab.scenarios.Gompertz
    n: 10000
    target:
      ages: []
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: null
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [increment_decrement, complete]
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 2.4603, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 1.59e-05, slope: 0.0981}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  palloni_iib:
    _target_: simlab.scenarios.Gompertz
    n: 10000
    target:
      ages: []
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: null
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: [increment_decrement, complete]
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.0006, slope: 0.065}
      recovery: {origin: disabled, state: healthy, level: 2.4603, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0012, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
design:
  cross_section:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: null
    width: 1
    open_age: null
    by: null
    times: []
    window: 1.0
    life_table: false
estimator:
  sullivan: {_target_: simlab.estimators.Sullivan, prevalence: person_years, covariance: design}
  pmm1: {_target_: simlab.estimators.PMM, b0: 1.0, b1: 0.0, k1: 0.5}
  pmm2: {_target_: simlab.estimators.PMM, b0: 0.051964, b1: 0.028643, k1: 0.5}
  sullivan_birthday: {_target_: simlab.estimators.Sullivan, prevalence: birthday,
    covariance: design}
target:
  palloni_baseline:
    ages: []
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  palloni_ia:
    ages: []
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  palloni_ib:
    ages: []
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  palloni_iia:
    ages: []
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  palloni_iib:
    ages: []
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
benchmark:
  palloni_baseline:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      increment_decrement: {_target_: simlab.estimators.IncrementDecrement}
  palloni_ia:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      increment_decrement: {_target_: simlab.estimators.IncrementDecrement}
  palloni_ib:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      increment_decrement: {_target_: simlab.estimators.IncrementDecrement}
  palloni_iia:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      increment_decrement: {_target_: simlab.estimators.IncrementDecrement}
  palloni_iib:
    design:
      complete: {_target_: simlab.designs.Complete}
    estimator:
      increment_decrement: {_target_: simlab.estimators.IncrementDecrement}
code: {}
finished: true
