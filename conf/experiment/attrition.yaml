# @package _global_
# What surveys lose: institutions, drop-outs, skipped waves and misreported states.
defaults:
  - override /scenario: [institutions]
  - override /estimator: [sullivan, emc]

report: attrition
replicates: 200
focus: [{estimand: le, state: disabled}]
times: [2004]
design:
  survey_full: {_base_: cross_section, sample_size: 5000, times: [2004], window: 2}
  survey_household: {_base_: survey_full, hidden: [institution]}
  survey_misreported:
    _base_: survey_full
    misreport: {healthy: {disabled: 0.03}, disabled: {healthy: 0.1}}
  panel_full: {_base_: panel_24, waves: 5, share: 0.5, year: 2000}
  panel_household: {_base_: panel_full, hidden: [institution]}
  panel_dropout: {_base_: panel_full, dropout: {healthy: 0.05, disabled: 0.2, institution: 0.3}}
  panel_dropout_seen: {_base_: panel_dropout, dropout_on: previous}  # its control
  panel_skipped: {_base_: panel_full, skip: 0.2}
  panel_misreported:
    _base_: panel_full
    misreport: {healthy: {disabled: 0.03}, disabled: {healthy: 0.1}}
estimator:
  emc: {counting: trapezoid}
