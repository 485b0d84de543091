format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: wolf_gill
report: wolf_gill
seed: 0
replicates: 200
n: null
until: null
baseline: null
skip:
- [panel_1, eh]
- [panel_12, describe]
- [panel_24, describe]
- [panel_1, eh_annual]
- [panel_24, eh_annual]
- [panel_12_published, eh_annual]
- [panel_24_published, eh_annual]
- [pep_survivors, '*', describe]
- [pep_survivors, panel_12_published, '*']
- [pep_survivors, panel_24_published, '*']
- [large_markov, '*', eh]
- [large_markov, '*', eh_annual]
- [large_markov, panel_1, '*']
- [large_markov, panel_24, '*']
- [large_markov, panel_12_published, '*']
- [large_markov, panel_24_published, '*']
- [long_spells, '*', emc]
- [long_spells, '*', describe]
- [long_spells, panel_24, '*']
- [long_spells, panel_12_published, '*']
- [long_spells, panel_24_published, '*']
focus: []
scenario:
  pep:
    _target_: simlab.scenarios.Chain
    n: 751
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
  pep_markov:
    _target_: simlab.scenarios.Chain
    n: 751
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
          men: {Intercept: -4.8492, age: 0.0912, 'school[T.fewer]': 0.5005, 'school[T.more]': 0.456}
          women: {Intercept: -4.0754, age: 0.0816, 'school[T.fewer]': 0.3124, 'school[T.more]': -0.2004}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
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
          men: {Intercept: -0.2946, age: -0.0744, 'school[T.fewer]': -0.2043, 'school[T.more]': -0.1187}
          women: {Intercept: -0.7285, age: -0.0648, 'school[T.fewer]': -0.1913, 'school[T.more]': -0.1475}
        frailty: 0.0
        area: 0.0
        duration: 0.0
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
  pep_survivors:
    _target_: simlab.scenarios.Chain
    n: 751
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
    start_age: 70.0
    areas: 0
    pool: 1.0
  large_markov:
    _target_: simlab.scenarios.Chain
    n: 7510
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
    complete_data: null
    caveat: ''
    assumes: ''
    states: [healthy, disabled, dead]
    moves:
      onset:
        origin: healthy
        state: disabled
        coefficients:
          men: {Intercept: -4.8492, age: 0.0912, 'school[T.fewer]': 0.5005, 'school[T.more]': 0.456}
          women: {Intercept: -4.0754, age: 0.0816, 'school[T.fewer]': 0.3124, 'school[T.more]': -0.2004}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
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
          men: {Intercept: -0.2946, age: -0.0744, 'school[T.fewer]': -0.2043, 'school[T.more]': -0.1187}
          women: {Intercept: -0.7285, age: -0.0648, 'school[T.fewer]': -0.1913, 'school[T.more]': -0.1475}
        frailty: 0.0
        area: 0.0
        duration: 0.0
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
  long_spells:
    _target_: simlab.scenarios.Chain
    n: 3000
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
    pool: 1.0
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
  panel_12_published:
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
    late_deaths: true
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  panel_24_published:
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
    late_deaths: true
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
    prevalence: smoothed, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
  eh: {_target_: simlab.estimators.EH, formula: null, by: null, transitions: null,
    prevalence: smoothed, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
  describe: {_target_: simlab.estimators.Describe}
  eh_annual: {_target_: simlab.estimators.EH, formula: null, by: null, transitions: null,
    prevalence: smoothed, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 12, counting: trapezoid}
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
  pep_markov:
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
  pep_survivors:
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
  large_markov:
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
  long_spells:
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
  pep_markov:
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
  pep_survivors:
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
