# @package _global_
# Would one more interview a month after each wave repair Wolf and Gill's bias, at the same cost?
defaults:
  - override /scenario: [pep]
  - override /estimator: [emc, reinterview, describe]

report: reinterview
replicates: 200
focus: [{estimand: prob, origin: healthy, state: disabled, scale: month, age: 79, profile: women_12y}]
n: 3000
estimator:  # as in wolf_gill
  emc: {prevalence: smoothed}
  reinterview: {prevalence: smoothed}
# Each share makes the design's expected number of interviews that of every_24.
design:
  every_24: {_base_: panel_24}
  every_12: {_base_: panel_12, share: 0.537}
  every_6: {_base_: panel_6, share: 0.279}
  every_24_quarter_again: {_base_: panel_24, reinterview: 0.25, share: 0.849}
  every_24_again: {_base_: panel_24, reinterview: 1.0, share: 0.585}
  every_12_again: {_base_: panel_12_reinterview, share: 0.292}
