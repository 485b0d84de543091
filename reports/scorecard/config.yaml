format_version: 1
kind: study
versions: {simlab: 0.3.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 27.0.0, python: 3.11.7}
experiment: scorecard
report: scorecard
seed: 0
replicates: 120
n: null
until: null
baseline: null
skip:
- [irregular_visits, '*', age_squared]
- [three_states, '*', age_squared]
- [clustered_survey, '*', age_squared]
- [short_spells, '*', age_squared]
- [frailty, '*', age_squared]
- [frailty_long_spells, '*', age_squared]
- [dropout, '*', age_squared]
- [misreports, '*', age_squared]
- [few_missed_deaths, '*', age_squared]
- [missed_deaths, '*', age_squared]
- [all_faults, '*', age_squared]
- [small_sample, '*', frailty_classes]
- [irregular_visits, '*', frailty_classes]
- [three_states, '*', frailty_classes]
- [clustered_survey, '*', frailty_classes]
- [curve_in_age, '*', frailty_classes]
- [short_spells, '*', frailty_classes]
- [dropout, '*', frailty_classes]
- [few_missed_deaths, '*', frailty_classes]
- [missed_deaths, '*', frailty_classes]
- [all_faults, '*', frailty_classes]
- [small_sample, '*', three_remedies]
- [irregular_visits, '*', three_remedies]
- [three_states, '*', three_remedies]
- [clustered_survey, '*', three_remedies]
- [curve_in_age, '*', three_remedies]
- [short_spells, '*', three_remedies]
- [frailty_long_spells, '*', three_remedies]
- [dropout, '*', three_remedies]
- [few_missed_deaths, '*', three_remedies]
- [missed_deaths, '*', three_remedies]
focus: []
cases:
  control:
    scenario: steady
    design: annual
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: Is it right when moves are Markov, spells last years and nothing goes
      wrong?
  small_sample:
    scenario: steady
    design: annual
    n: 200
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: Does it still answer, with honest intervals, from a tenth of the control's
      sample?
  irregular_visits:
    scenario: steady
    design: irregular
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: Does it allow for visits that are 3 to 36 months apart?
  three_states:
    scenario: graded
    design: annual
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: severe, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: Does it find the years in the worst of three living states?
  clustered_survey:
    scenario: in_areas
    design: areas
    n: 20000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: Do its intervals allow for weights, and for areas whose health differs?
  curve_in_age:
    scenario: curved
    design: annual
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if onset is not log-linear in age, as the formula takes it to be?
  short_spells:
    scenario: monthly
    design: annual
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: Does it allow for spells that begin and end between annual interviews?
  frailty:
    scenario: frail
    design: annual
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if those short spells cluster in frail persons, so that moves are
      not Markov?
  frailty_long_spells:
    scenario: unequal
    design: annual
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if some persons are frailer than others, and spells last years?
  dropout:
    scenario: steady
    design: dropout
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if 20% of the disabled and 5% of the healthy leave at each wave,
      unseen?
  misreports:
    scenario: steady
    design: misreports
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if 3% of the healthy and 10% of the disabled are misreported at
      each wave?
  few_missed_deaths:
    scenario: steady
    design: few_missed
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if a tenth of deaths pass for drop-out, as is usual? A life table
      is at hand.
  missed_deaths:
    scenario: steady
    design: missed_deaths
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if a fifth of deaths pass for drop-out? The population's life table
      is at hand.
  all_faults:
    scenario: steady
    design: all_faults
    n: 2000
    target: {}
    focus:
    - {estimand: le, state: disabled, age: 70.0}
    - {estimand: le, origin: disabled, state: healthy, age: 80.0}
    - {estimand: prob, origin: healthy, state: disabled, scale: month, age: 80.0}
    question: What if that drop-out, those misreports and a tenth of missed deaths
      come together?
  one_survey:
    scenario: hrs
    design: once
    n: 6000
    target: {last_age: 95.0}
    focus:
    - {estimand: le, state: disabled, age: 65.0, profile: women}
    question: Is it right from one survey and a life table, when rates have been stable?
  trend:
    scenario: falling
    design: in_2008
    n: 20000
    target:
      ages: [65.0]
      last_age: 95.0
      times: [2008.0]
    focus:
    - {estimand: le, state: disabled, age: 65.0, time: 2008.0}
    question: Does one survey follow onset that falls by 30% in ten years?
scenario:
  control:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  small_sample:
    _target_: simlab.scenarios.Gompertz
    n: 200
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  irregular_visits:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  three_states:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
      worsening: {origin: disabled, state: severe, level: 0.1, slope: 0.03}
      easing: {origin: severe, state: disabled, level: 0.15, slope: -0.03}
      severe_death: {origin: severe, state: dead, level: 0.12, slope: 0.06}
    states: [healthy, disabled, severe, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  clustered_survey:
    _target_: simlab.scenarios.Chain
    n: 20000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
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
        area: 0.22
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -4.201, age: -0.04023}
        frailty: 0.0
        area: -0.05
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
        area: -0.1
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
    areas: 40
    pool: 1.0
  curve_in_age:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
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
        coefficients: {Intercept: -5.878, age: -0.0423, I(age ** 2): 0.004}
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
    formula: age + I(age**2)
    age_origin: 65.0
    by: []
    counting: trapezoid
    start_age: 60.0
    areas: 0
    pool: 1.0
  short_spells:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 105.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 70.0
      transitions: null
      shared: {}
      estimands: [le, prob]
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
        coefficients: {Intercept: -4.0754, age: 0.0816}
        frailty: 0.0
        area: 0.0
        duration: 0.0
        prior: 0.0
        recent: 0.0
      recovery:
        origin: disabled
        state: healthy
        coefficients: {Intercept: -0.7285, age: -0.0648}
        frailty: 0.0
        area: 0.0
        duration: 0.0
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
    counting: trapezoid
    start_age: 70.0
    areas: 0
    pool: 1.0
  frailty:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 105.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 70.0
      transitions: null
      shared: {}
      estimands: [le, prob]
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
    counting: trapezoid
    start_age: 70.0
    areas: 0
    pool: 1.0
  frailty_long_spells:
    _target_: simlab.scenarios.Chain
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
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
  dropout:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  misreports:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  few_missed_deaths:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  missed_deaths:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  all_faults:
    _target_: simlab.scenarios.Gompertz
    n: 2000
    target:
      ages: [70.0, 80.0]
      last_age: 110.0
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
      mix: survivors
      rewards: {}
      what_if: {}
    complete_data: null
    caveat: ''
    assumes: ''
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    states: [healthy, disabled, dead]
    entry_age: 40.0
    end_age: 110.0
    entry_states: {}
    groups: {}
    years: null
    trend: null
    counts_as: {}
    pool: 1.0
    age_origin: 65.0
    age_groups: []
    survey_ages: [65.0, 90.0]
  one_survey:
    _target_: simlab.scenarios.Gompertz
    n: 6000
    target:
      ages: [65.0]
      last_age: 95.0
      profiles:
        women: {sex: women}
        men: {sex: men}
      contrasts:
      - [women, men]
      times: []
      formula: age + sex
      by: []
      age_origin: 65.0
      transitions: null
      shared: {}
      estimands: [le, prob]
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
  trend:
    _target_: simlab.scenarios.Gompertz
    n: 20000
    target:
      ages: [65.0]
      last_age: 95.0
      profiles: {}
      contrasts: []
      times: [2008.0]
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
      shared: {}
      estimands: [le, prob]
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
    years: [2006.0, 2012.0]
    trend:
      begins: 2000.0
      ends: 2010.0
      ratios: {onset: 0.7}
      groups: []
    counts_as: {}
    pool: 1.0
    age_origin: 0.0
    age_groups: []
    survey_ages: null
design:
  annual:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: true
  irregular:
    _target_: simlab.designs.PanelDesign
    interval: {3: 1.0, 12: 1.0, 20: 1.0, 36: 1.0}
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
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: true
  areas:
    _target_: simlab.designs.Survey
    interval: 12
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
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: true
    strata: 4
    psus: 40
    oldest: 85.0
    oversample: 1.5
  dropout:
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
    life_table: true
  misreports:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    share: 1.0
    year: null
    missed_deaths: 0.0
    true_at_entry: false
    life_table: true
  few_missed:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    share: 1.0
    year: null
    missed_deaths: 0.1
    true_at_entry: false
    life_table: true
  missed_deaths:
    _target_: simlab.designs.PanelDesign
    interval: 12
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
    missed_deaths: 0.1
    true_at_entry: false
    life_table: true
  once:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: 3000
    width: 1
    open_age: null
    by: null
    times: []
    window: 1.0
    life_table: false
  in_2008:
    _target_: simlab.designs.CrossSectional
    hidden: []
    merge: {}
    misreport: {}
    sample_size: 3000
    width: 1
    open_age: null
    by: null
    times: [2008.0]
    window: 4.0
    life_table: false
estimator:
  emc: {_target_: simlab.estimators.EMC, formula: null, by: null, transitions: null,
    prevalence: local, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
  imach: {_target_: simlab.estimators.IMaCh, formula: null, by: null, transitions: null,
    prevalence: period, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: logit, step: 1, counting: trapezoid}
  continuous_markov: {_target_: simlab.estimators.ContinuousMarkov, formula: null,
    by: null, transitions: null, prevalence: local, covariance: design, bootstrap: 0,
    shared: null, prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1}
  hidden_markov: {_target_: simlab.estimators.HiddenMarkov, formula: null, by: null,
    transitions: null, prevalence: local, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1, errors: null, entry: estimated}
  eh: {_target_: simlab.estimators.EH, formula: null, by: null, transitions: null,
    prevalence: local, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 1, counting: end}
  space_sim:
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
    distribution: true
    microsimulation: false
    lives: 100000
    link: logit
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
    distribution: true
    microsimulation: false
    lives: 100000
    iterations: 45
    averaged: 20
    start_age: null
  space_rad: {_target_: simlab.estimators.SpaceRAD, formula: null, by: null, transitions: null,
    prevalence: smoothed, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, conventions: simlab, open_age: 95.0}
  sullivan: {_target_: simlab.estimators.Sullivan, prevalence: person_years, covariance: design}
  bayes_sullivan: {_target_: simlab.estimators.BayesSullivan, mortality: known, person_years: exponential,
    open_age: 95, chains: 4, iterations: 1500, burn_in: 250, thin: 5, trace: 0, formula: null,
    by: null}
  pmm1: {_target_: simlab.estimators.PMM, b0: 1.0, b1: 0.0, k1: 0.5}
  pmm2: {_target_: simlab.estimators.PMM, b0: 0.051964, b1: 0.028643, k1: 0.5}
  eh_annual: {_target_: simlab.estimators.EH, formula: null, by: null, transitions: null,
    prevalence: local, covariance: design, bootstrap: 0, shared: null, prior: none,
    boundary: keep, starts: auto, calibrate: false, link: cloglog, step: 12, counting: trapezoid}
  age_squared: {_target_: simlab.estimators.ContinuousMarkov, formula: age + I(age**2),
    by: null, transitions: null, prevalence: local, covariance: design, bootstrap: 0,
    shared: null, prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1}
  calibrated: {_target_: simlab.estimators.ContinuousMarkov, formula: null, by: null,
    transitions: null, prevalence: local, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: true, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 1}
  dropout_unseen: {_target_: simlab.estimators.ContinuousMarkov, formula: null, by: null,
    transitions: null, prevalence: local, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: unseen, missed_deaths: 0.0, frailty: 1}
  frailty_classes: {_target_: simlab.estimators.ContinuousMarkov, formula: null, by: null,
    transitions: null, prevalence: local, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: false, age_within: advancing,
    dropout: ignored, missed_deaths: 0.0, frailty: 2}
  three_remedies: {_target_: simlab.estimators.HiddenMarkov, formula: null, by: null,
    transitions: null, prevalence: local, covariance: design, bootstrap: 0, shared: null,
    prior: none, boundary: keep, starts: auto, calibrate: true, age_within: advancing,
    dropout: unseen, missed_deaths: 0.0, frailty: 1, errors: null, entry: estimated}
target:
  control:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  small_sample:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  irregular_visits:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  three_states:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  clustered_survey:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  curve_in_age:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  short_spells:
    ages: [70.0, 80.0]
    last_age: 105.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 70.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  frailty:
    ages: [70.0, 80.0]
    last_age: 105.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 70.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  frailty_long_spells:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  dropout:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  misreports:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  few_missed_deaths:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  missed_deaths:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  all_faults:
    ages: [70.0, 80.0]
    last_age: 110.0
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  one_survey:
    ages: [65.0]
    last_age: 95.0
    profiles:
      women: {sex: women}
      men: {sex: men}
    contrasts:
    - [women, men]
    times: []
    formula: age + sex
    by: []
    age_origin: 65.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
  trend:
    ages: [65.0]
    last_age: 95.0
    profiles: {}
    contrasts: []
    times: [2008.0]
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
    shared: {}
    estimands: [le, prob]
    mix: survivors
    rewards: {}
    what_if: {}
benchmark: {}
code: {}
finished: true
