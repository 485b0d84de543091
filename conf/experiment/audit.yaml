# @package _global_
# Does the range of `simlab audit` hold the truth, with the faults that it models and with others?
defaults:
  - override /estimator: [continuous_markov, audited]

report: audit
replicates: 200
n: 2000
estimands: [le]
scenario:
  steady:  # the women of hrs, as a monthly chain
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
    target: &target {ages: [75], last_age: 110, age_origin: 65}
  curved:  # onset that rises ever faster: 1.5 times steady's at 65 and 89, and the same at 77
    _base_: steady
    formula: age + I((pmin(age, 30) - 12)^2)
    moves:
      onset:
        coefficients: {Intercept: -6.354, age: 0.06171, "I((pmin(age, 30) - 12) ** 2)": 0.0028}
    target: {formula: age}
  frail:
    _base_: steady
    moves: {onset: {frailty: 1.0}, recovery: {frailty: -0.5}}
  short_spells:  # the women of pep_survivors
    _base_: steady
    age_origin: 70
    start_age: 70
    counting: end
    entrants: [{ages: {youngest: 70, mean: 78.9, sd: 5.3}}]
    moves:
      onset: {frailty: 2.05, prior: 0.4, recent: 1.33, coefficients: {Intercept: -6.2947, age: 0.1909}}
      recovery: {frailty: -1.96, duration: -0.67, coefficients: {Intercept: 3.0642, age: -0.1803}}
      healthy_death: {coefficients: {Intercept: -7.4404, age: 0.0828}}
      disabled_death: {coefficients: {Intercept: -3.9568, age: -0.0072}}
    target: {last_age: 105, age_origin: 70}
design:
  faultless: {_base_: panel_12, waves: 5, dropout: {healthy: 0.08, disabled: 0.08}}
  unseen: {_base_: faultless, dropout: {healthy: 0.05, disabled: 0.2}}
  last_seen: {_base_: unseen, dropout_on: previous}
  misreports: {_base_: faultless, misreport: &misreport {healthy: {disabled: 0.03}, disabled: {healthy: 0.1}}}
  missed: {_base_: faultless, missed_deaths: 0.2, life_table: true}
  all_faults: {_base_: unseen, misreport: *misreport, missed_deaths: 0.2, life_table: true}
  third_missed: {_base_: faultless, missed_deaths: 0.33}
  disabled_missed: {_base_: missed, missed_deaths: {healthy: 0.1, disabled: 0.6}}
cases:
  faultless: {question: No fault, scenario: steady, design: faultless, focus: &years [
    {estimand: le, state: disabled},
    {estimand: le, origin: healthy, state: disabled},
    {estimand: le, origin: disabled, state: healthy}]}
  curve: {question: Onset curved in age, scenario: curved, design: faultless, focus: *years}
  unseen: {question: Drop-out on the unseen state, scenario: steady, design: unseen, focus: *years}
  last_seen: {question: Drop-out on the last state seen, scenario: steady, design: last_seen, focus: *years}
  misreports: {question: Misreports, scenario: steady, design: misreports, focus: *years}
  frailty: {question: Frailty, scenario: frail, design: faultless, focus: *years}
  missed: {question: "A fifth of deaths missed, with a life table", scenario: steady, design: missed, focus: *years}
  all_faults: {question: "Drop-out, misreports and missed deaths", scenario: steady, design: all_faults, focus: *years}
  # The audit does not model these.
  third_missed: {question: "A third of deaths missed, with no table", scenario: steady, design: third_missed, focus: *years}
  disabled_missed: {question: "Mostly the disabled's deaths missed", scenario: steady, design: disabled_missed, focus: *years}
  short_spells: {question: Short spells in frail persons, scenario: short_spells, design: faultless, focus: *years}
