# @package _global_
# The gap between two groups that break the methods' assumptions to different degrees.
defaults:
  - override /estimator: [sullivan, pmm1, eh, emc]

report: differentials
replicates: 200
focus: [{estimand: le, state: healthy, profile: second, versus: first}]
times: [2004]
by: [group]
contrasts: [[second, first]]
scenario:
  no_gap:
    _base_: stationary
    years: [2002, 2006]
    n: 20000
    groups: {first: {}, second: {}}
  gap_closed:  # the second group's onset was twice the first group's until 2000
    _base_: no_gap
    groups: {second: {ratios: {onset: 2}}}
    trend: {begins: 2000, ends: 2000, ratios: {onset: 0.5}, groups: [second]}
  gap_closed_long_ago: {_base_: gap_closed, trend: {begins: 1980, ends: 1980}}
  gap_reversed: {_base_: gap_closed, trend: {ratios: {onset: 0.4}}}
  turnover:  # it has short spells of disability, and a larger mortality differential
    _base_: no_gap
    groups: {second: {ratios: {onset: 4, recovery: 6, disabled_death: 1.5}}}
design:
  health_survey: {_base_: cross_section, sample_size: 5000, times: [2004], window: 4}
  panel: {_base_: panel_24, waves: 3, share: 0.5, year: 2002}
estimator:
  eh: {prevalence: period, counting: trapezoid}
  emc: {prevalence: period, counting: trapezoid}
  eh_biennial: {_base_: eh, step: 24}  # the control for eh's monthly life table
skip:
  - [gap_closed_long_ago, panel, "*"]
