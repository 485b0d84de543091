# @package _global_
# Rates that change with calendar time: how far Sullivan and PMM lag, beside a panel method.
defaults:
  - override /scenario: [stationary]
  - override /estimator: [sullivan, pmm1, emc]

report: trends
replicates: 100
focus: [{estimand: le, state: disabled, time: 2005}]
times: [1999, 2001, 2003, 2005, 2007, 2009, 2011, 2013, 2015, 2017, 2019, 2021, 2023, 2025, 2027,
        2029, 2031, 2033, 2035, 2037, 2039]
scenario:
  onset_sudden:
    _base_: stationary
    trend: {begins: 2000, ends: 2000, ratios: {onset: 0.7}}
  recovery_sudden:
    _base_: stationary
    trend: {begins: 2000, ends: 2000, ratios: {recovery: 1.5}}
  mortality_sudden:
    _base_: stationary
    trend: {begins: 2000, ends: 2000, ratios: {healthy_death: 0.75, disabled_death: 0.75}}
  both_sudden:  # longer lives with less disability
    _base_: stationary
    trend: {begins: 2000, ends: 2000, ratios: {onset: 0.7, healthy_death: 0.8, disabled_death: 0.8}}
  onset_gradual: {_base_: onset_sudden, trend: {ends: 2020}}
  recovery_gradual: {_base_: recovery_sudden, trend: {ends: 2020}}
  mortality_gradual: {_base_: mortality_sudden, trend: {ends: 2020}}
  both_gradual: {_base_: both_sudden, trend: {ends: 2020}}
  # Controls: how much of the lag is due to the speed of recovery?
  fast_recovery: {_base_: onset_sudden, rates: {recovery: {level: 7.3809}}}
  no_recovery: {_base_: onset_sudden, rates: {recovery: {level: 0.0}}}
  no_recovery_from_40: {_base_: no_recovery, entry_age: 40}
design:
  censuses: {_base_: cross_section, times: "${times}", window: 2}
  panel_1999: {_base_: panel_12, waves: 3, share: 0.5, year: 1998}
  panel_2001: {_base_: panel_1999, year: 2000}
  panel_2005: {_base_: panel_1999, year: 2004}
  panel_2011: {_base_: panel_1999, year: 2010}
  panel_2021: {_base_: panel_1999, year: 2020}
estimator:
  emc: {prevalence: period, counting: trapezoid}
skip:
  - [fast_recovery, "*", emc]
  - [no_recovery, "*", emc]
  - [no_recovery_from_40, "*", emc]
