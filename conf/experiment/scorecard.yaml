# @package _global_
# Every method on sixteen fixed cases. Add estimator=mine.yaml to see yours beside them.
defaults:
  - override /estimator: [emc, imach, continuous_markov, hidden_markov, eh, space_sim, space_smp,
                          space_rad, sullivan, bayes_sullivan, pmm1, pmm2]

report: scorecard
replicates: 120
estimands: [le, prob]
estimator:  # the remedies
  eh_annual: {_base_: eh, step: 12, counting: trapezoid}
  age_squared: {_base_: continuous_markov, formula: age + I(age**2)}
  calibrated: {_base_: continuous_markov, calibrate: true}
  dropout_unseen: {_base_: continuous_markov, dropout: unseen}
  frailty_classes: {_base_: continuous_markov, frailty: 2}
  three_remedies: {_base_: hidden_markov, dropout: unseen, calibrate: true}
skip:  # three remedies meet only the control, and the faults that they may mend or mistake
  - [irregular_visits, "*", age_squared]
  - [three_states, "*", age_squared]
  - [clustered_survey, "*", age_squared]
  - [short_spells, "*", age_squared]
  - [frailty, "*", age_squared]
  - [frailty_long_spells, "*", age_squared]
  - [dropout, "*", age_squared]
  - [misreports, "*", age_squared]
  - [few_missed_deaths, "*", age_squared]
  - [missed_deaths, "*", age_squared]
  - [all_faults, "*", age_squared]
  - [small_sample, "*", frailty_classes]
  - [irregular_visits, "*", frailty_classes]
  - [three_states, "*", frailty_classes]
  - [clustered_survey, "*", frailty_classes]
  - [curve_in_age, "*", frailty_classes]
  - [short_spells, "*", frailty_classes]
  - [dropout, "*", frailty_classes]
  - [few_missed_deaths, "*", frailty_classes]
  - [missed_deaths, "*", frailty_classes]
  - [all_faults, "*", frailty_classes]
  - [small_sample, "*", three_remedies]
  - [irregular_visits, "*", three_remedies]
  - [three_states, "*", three_remedies]
  - [clustered_survey, "*", three_remedies]
  - [curve_in_age, "*", three_remedies]
  - [short_spells, "*", three_remedies]
  - [frailty_long_spells, "*", three_remedies]
  - [dropout, "*", three_remedies]
  - [few_missed_deaths, "*", three_remedies]
  - [missed_deaths, "*", three_remedies]
scenario:
  steady:  # the women of hrs
    _target_: simlab.scenarios.Gompertz
    age_origin: 65
    rates:
      onset: {origin: healthy, state: disabled, level: 0.02088, slope: 0.06171}
      recovery: {origin: disabled, state: healthy, level: 0.1797, slope: -0.04023}
      healthy_death: {origin: healthy, state: dead, level: 0.005995, slope: 0.11385}
      disabled_death: {origin: disabled, state: dead, level: 0.03771, slope: 0.07059}
    entry_age: 40
    survey_ages: [65, 90]
    end_age: 110
    target: &target {ages: [70, 80], last_age: 110, age_origin: 65}
  monthly:  # the women of pep_markov with 12 years of school
    _target_: simlab.scenarios.Chain
    age_origin: 70
    start_age: 70
    entrants: [{ages: {youngest: 70, mean: 78.9, sd: 5.3}}]
    follow_up: [48, 48]
    moves:
      onset: {origin: healthy, state: disabled, coefficients: {Intercept: -4.0754, age: 0.0816}}
      recovery: {origin: disabled, state: healthy, coefficients: {Intercept: -0.7285, age: -0.0648}}
      healthy_death: {origin: healthy, state: dead, coefficients: {Intercept: -7.4404, age: 0.0828}}
      disabled_death: {origin: disabled, state: dead, coefficients: {Intercept: -3.9568, age: -0.0072}}
    target: {ages: [70, 80], last_age: 105, age_origin: 70}
  frail:  # the same women of pep_survivors
    _base_: monthly
    moves:
      onset: {frailty: 2.05, prior: 0.4, recent: 1.33, coefficients: {Intercept: -6.2947, age: 0.1909}}
      recovery: {frailty: -1.96, duration: -0.67, coefficients: {Intercept: 3.0642, age: -0.1803}}
  graded:  # a second, worse degree of disability, whose rates are our assumptions.
    _base_: steady
    states: [healthy, disabled, severe, dead]
    rates:
      worsening: {origin: disabled, state: severe, level: 0.1, slope: 0.03}
      easing: {origin: severe, state: disabled, level: 0.15, slope: -0.03}
      severe_death: {origin: severe, state: dead, level: 0.12, slope: 0.06}
  stepped:  # steady's rates as a monthly chain, which can have effects of persons and of areas
    _target_: simlab.scenarios.Chain
    age_origin: 65
    start_age: 40
    counting: trapezoid
    entrants: [{ages: {edges: [65, 75, 85, 90], shares: [50, 38, 12]}}]
    follow_up: [48, 48]
    moves:
      onset: {origin: healthy, state: disabled, coefficients: {Intercept: -6.354, age: 0.06171}}
      recovery: {origin: disabled, state: healthy, coefficients: {Intercept: -4.201, age: -0.04023}}
      healthy_death: {origin: healthy, state: dead, coefficients: {Intercept: -7.602, age: 0.11385}}
      disabled_death: {origin: disabled, state: dead, coefficients: {Intercept: -5.763, age: 0.07059}}
    target: *target
  curved:  # the log of onset bends upward on both sides of 78
    _base_: stepped
    start_age: 60
    formula: age + I(age**2)
    moves: {onset: {coefficients: {Intercept: -5.878, age: -0.0423, I(age ** 2): 0.004}}}
  unequal:  # a normal frailty
    _base_: stepped
    moves: {onset: {frailty: 1.0}, recovery: {frailty: -0.5}}
  in_areas:  # few areas, with many persons in each
    _base_: stepped
    areas: 40
    moves: {onset: {area: 0.22}, recovery: {area: -0.05}, disabled_death: {area: -0.1}}
  falling:  # onset falls by 30% in ten years
    _base_: stationary
    years: [2006, 2012]
    trend: {begins: 2000, ends: 2010, ratios: {onset: 0.7}}
design:
  annual: {_base_: panel_12, waves: 5, life_table: true}
  irregular: {_base_: annual, interval: {3: 1, 12: 1, 20: 1, 36: 1}}
  dropout: {_base_: annual, dropout: {healthy: 0.05, disabled: 0.2}}
  misreports: {_base_: annual, misreport: &misreport {healthy: {disabled: 0.03}, disabled: {healthy: 0.1}}}
  missed_deaths: {_base_: annual, missed_deaths: 0.2}
  few_missed: {_base_: annual, missed_deaths: 0.1}
  all_faults: {_base_: dropout, misreport: *misreport, missed_deaths: 0.1}
  areas: {_base_: survey, interval: 12, waves: 5, strata: 4, psus: 40, life_table: true}
  in_2008: {_base_: cross_section, sample_size: 3000, times: [2008], window: 4}
  once: {_base_: cross_section, sample_size: 3000}
cases:
  control:
    question: Is it right when moves are Markov, spells last years and nothing goes wrong?
    scenario: steady
    design: annual
    n: 2000
    focus: &years
      - {estimand: le, state: disabled, age: 70}
      - &later {estimand: le, origin: disabled, state: healthy, age: 80}
      - &onset {estimand: prob, scale: month, origin: healthy, state: disabled, age: 80}
  small_sample:
    question: Does it still answer, with honest intervals, from a tenth of the control's sample?
    scenario: steady
    design: annual
    n: 200
    focus: *years
  irregular_visits:
    question: Does it allow for visits that are 3 to 36 months apart?
    scenario: steady
    design: irregular
    n: 2000
    focus: *years
  three_states:
    question: Does it find the years in the worst of three living states?
    scenario: graded
    design: annual
    n: 2000
    focus: [{estimand: le, state: severe, age: 70}, *later, *onset]
  clustered_survey:
    question: Do its intervals allow for weights, and for areas whose health differs?
    scenario: in_areas
    design: areas
    n: 20000
    focus: *years
  curve_in_age:
    question: What if onset is not log-linear in age, as the formula takes it to be?
    scenario: curved
    design: annual
    n: 2000
    focus: *years
  short_spells:
    question: Does it allow for spells that begin and end between annual interviews?
    scenario: monthly
    design: annual
    n: 2000
    focus: *years
  frailty:
    question: What if those short spells cluster in frail persons, so that moves are not Markov?
    scenario: frail
    design: annual
    n: 2000
    focus: *years
  frailty_long_spells:
    question: What if some persons are frailer than others, and spells last years?
    scenario: unequal
    design: annual
    n: 2000
    focus: *years
  dropout:
    question: What if 20% of the disabled and 5% of the healthy leave at each wave, unseen?
    scenario: steady
    design: dropout
    n: 2000
    focus: *years
  misreports:
    question: What if 3% of the healthy and 10% of the disabled are misreported at each wave?
    scenario: steady
    design: misreports
    n: 2000
    focus: *years
  few_missed_deaths:
    question: What if a tenth of deaths pass for drop-out, as is usual? A life table is at hand.
    scenario: steady
    design: few_missed
    n: 2000
    focus: *years
  missed_deaths:
    question: What if a fifth of deaths pass for drop-out? The population's life table is at hand.
    scenario: steady
    design: missed_deaths
    n: 2000
    focus: *years
  all_faults:
    question: What if that drop-out, those misreports and a tenth of missed deaths come together?
    scenario: steady
    design: all_faults
    n: 2000
    focus: *years
  one_survey:
    question: Is it right from one survey and a life table, when rates have been stable?
    scenario: hrs
    design: once
    n: 6000
    last_age: 95
    focus: {estimand: le, state: disabled, age: 65, profile: women}
  trend:
    question: Does one survey follow onset that falls by 30% in ten years?
    scenario: falling
    design: in_2008
    n: 20000
    last_age: 95
    ages: [65]
    times: [2008]
    focus: {estimand: le, state: disabled, age: 65, time: 2008}
