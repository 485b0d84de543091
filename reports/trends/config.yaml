format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: trends
report: trends
seed: 0
replicates: 100
n: 40000
until: null
baseline: null
skip:
- [fast_recovery, '*', emc]
- [no_recovery, '*', emc]
- [no_recovery_from_40, '*', emc]
focus:
- {estimand: le, state: disabled, time: 2005.0}
scenario:
  stationary:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  onset_sudden:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {onset: 0.7}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  recovery_sudden:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {recovery: 1.5}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  mortality_sudden:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {healthy_death: 0.75, disabled_death: 0.75}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  both_sudden:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {onset: 0.7, healthy_death: 0.8, disabled_death: 0.8}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  onset_gradual:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2020.0
      ratios: {onset: 0.7}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  recovery_gradual:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2020.0
      ratios: {recovery: 1.5}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  mortality_gradual:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2020.0
      ratios: {healthy_death: 0.75, disabled_death: 0.75}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  both_gradual:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2020.0
      ratios: {onset: 0.7, healthy_death: 0.8, disabled_death: 0.8}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  fast_recovery:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
      recovery: {origin: disabled, state: healthy, level: 7.3809, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {onset: 0.7}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  no_recovery:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
      recovery: {origin: disabled, state: healthy, level: 0.0, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 60.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {onset: 0.7}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
  no_recovery_from_40:
    _target_: simlab.scenarios.Gompertz
    n: 40000
    target:
      ages: [65.0]
      last_age: 100.0
      profiles: {}
      contrasts: []
      times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
        2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
        2037.0, 2039.0]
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
      recovery: {origin: disabled, state: healthy, level: 0.0, slope: -0.0395}
      healthy_death: {origin: healthy, state: dead, level: 1.59e-05, slope: 0.0981}
      disabled_death: {origin: disabled, state: dead, level: 0.0004, slope: 0.0656}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 100.0
    entry_states: {}
    groups: {}
    years: [1998.0, 2040.0]
    trend:
      begins: 2000.0
      ends: 2000.0
      ratios: {onset: 0.7}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
design:
  censuses:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: null
    width: 1
    open_age: null
    by: null
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    window: 2.0
    life_table: false
  panel_1999:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    year: 1998.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_2001:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    year: 2000.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_2005:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    year: 2004.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_2011:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    year: 2010.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_2021:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    year: 2020.0
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
estimator:
  sullivan: {_target_: simlab.estimators.Sullivan, prevalence: person_years, covariance: design}
  pmm1: {_target_: simlab.estimators.PMM, b0: 1.0, b1: 0.0, k1: 0.5}
  emc: {_target_: simlab.estimators.EMC, formula: null, by: null, transitions: null,
    prevalence: period, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: trapezoid}
target:
  stationary:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  onset_sudden:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  recovery_sudden:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  mortality_sudden:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  both_sudden:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  onset_gradual:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  recovery_gradual:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  mortality_gradual:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  both_gradual:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  fast_recovery:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  no_recovery:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: null
    mix: survivors
    rewards: {}
    what_if: {}
  no_recovery_from_40:
    ages: [65.0]
    last_age: 100.0
    profiles: {}
    contrasts: []
    times: [1999.0, 2001.0, 2003.0, 2005.0, 2007.0, 2009.0, 2011.0, 2013.0, 2015.0,
      2017.0, 2019.0, 2021.0, 2023.0, 2025.0, 2027.0, 2029.0, 2031.0, 2033.0, 2035.0,
      2037.0, 2039.0]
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
