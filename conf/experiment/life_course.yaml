# @package _global_
# Which parts of a life course survive a panel: risk, episodes, age at onset, spread, parts of a gap?
defaults:
  - override /scenario: [hrs, pep_survivors]
  - override /estimator: [emc]

report: life_course
replicates: 100
n: 5000
ages: [70]
profiles: {women: {sex: women}, men: {sex: men}}
contrasts: [[women, men]]
estimands: [le, ever_enter, episodes, episode_length, onset_age, le_sd, le_part]
focus: [{estimand: ever_enter, origin: healthy, state: disabled, profile: women}]
design:  # each lasts eight years
  every_12: {_base_: panel_12, waves: 9}
  every_24: {_base_: panel_24, waves: 5}
  misreported_12:
    _base_: every_12
    misreport: &errors {healthy: {disabled: 0.05}, disabled: {healthy: 0.15}}
  misreported_24: {_base_: every_24, misreport: *errors}
skip:
  - [pep_survivors, misreported_12, "*"]
  - [pep_survivors, misreported_24, "*"]
