format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: audit
report: audit
seed: 0
replicates: 200
n: 2000
until: null
baseline: null
skip: []
focus: []
cases:
  faultless:
    scenario: steady
    design: faultless
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: No fault
  curve:
    scenario: curved
    design: faultless
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Onset curved in age
  unseen:
    scenario: steady
    design: unseen
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Drop-out on the unseen state
  last_seen:
    scenario: steady
    design: last_seen
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Drop-out on the last state seen
  misreports:
    scenario: steady
    design: misreports
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Misreports
  frailty:
    scenario: frail
    design: faultless
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Frailty
  missed:
    scenario: steady
    design: missed
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: A fifth of deaths missed, with a life table
  all_faults:
    scenario: steady
    design: all_faults
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Drop-out, misreports and missed deaths
  third_missed:
    scenario: steady
    design: third_missed
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: A third of deaths missed, with no table
  disabled_missed:
    scenario: steady
    design: disabled_missed
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Mostly the disabled's deaths missed
  short_spells:
    scenario: short_spells
    design: faultless
    n: null
    target: {}
    focus:
    - {estimand: le, state: disabled}
    - {estimand: le, origin: healthy, state: disabled}
    - {estimand: le, origin: disabled, state: healthy}
    question: Short spells in frail persons
scenario:
  faultless:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  curve:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171, 'I((pmin(age, 30) - 12) ** 2)': 0.0028}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age + I((pmin(age, 30) - 12)^2)
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  unseen:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  last_seen:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  misreports:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  frailty:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 1.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: -0.5
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  missed:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  all_faults:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  third_missed:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  disabled_missed:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.354, age: 0.06171}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.602, age: 0.11385}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -5.763, age: 0.07059}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages:
        edges: [65.0, 75.0, 85.0, 90.0]
        shares: [50.0, 38.0, 12.0]
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 40.0
    areas: 0
    pool: 1.0
  short_spells:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [75.0]
      last_age: 105.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 70.0
      transitions: null
      shared: {}
      estimands: [le]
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
        coefficients: {Intercept: -6.2947, age: 0.1909}
        frailty: 2.05
        area: 0.0
        duration: 0.0
        prior: 0.4
        recent: 1.33
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: 3.0642, age: -0.1803}
        frailty: -1.96
        area: 0.0
        duration: -0.67
        prior: 0.0
        recent: 0.0
      healthy_death:
        origin: healthy
        state: dead
        coefficients: {Intercept: -7.4404, age: 0.0828}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      disabled_death:
        origin: disabled
        state: dead
        coefficients: {Intercept: -3.9568, age: -0.0072}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
    entrants:
    - ages: {youngest: 70.0, mean: 78.9, sd: 5.3}
      covariates: {}
      share: 1.0
      states: {}
    follow_up: [48, 48]
    link: cloglog
    step: 1
    formula: age
    age_origin: 70.0
    by: []
    counting: end
    start_age: 70.0
    areas: 0
    pool: 1.0
design:
  faultless:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.08, disabled: 0.08}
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
  unseen:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.05, disabled: 0.2}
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
  last_seen:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.05, disabled: 0.2}
    dropout_on: previous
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
  misreports:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.08, disabled: 0.08}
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
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: false
  missed:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.08, disabled: 0.08}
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
    missed_deaths: 0.2
    true_at_entry: false
    life_table: true
  all_faults:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.05, disabled: 0.2}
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
    share: 1.0
    year: null
    missed_deaths: 0.2
    true_at_entry: false
    life_table: true
  third_missed:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.08, disabled: 0.08}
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
    missed_deaths: 0.33
    true_at_entry: false
    life_table: false
  disabled_missed:
    _target_: simlab.designs.PanelDesign
    interval: 12
    waves: 5
    reinterview: 0.0
    dropout: {healthy: 0.08, disabled: 0.08}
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
    life_table: true
estimator:
  continuous_markov: {_target_: simlab.estimators.ContinuousMarkov, formula: null,
    by: null, transitions: null, prevalence: local, covariance: design, bootstrap: 0,
    shared: null, prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1}
  audited: {_target_: simlab.estimators.Audited, missed_deaths: 0.1}
target:
  faultless:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  curve:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  unseen:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  last_seen:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  misreports:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  frailty:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  missed:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  all_faults:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  third_missed:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  disabled_missed:
    ages: [75.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
  short_spells:
    ages: [75.0]
    last_age: 105.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 70.0
    transitions: null
    shared: {}
    estimands: [le]
    mix: survivors
    rewards: {}
    what_if: {}
benchmark: {}
code: {}
finished: true
