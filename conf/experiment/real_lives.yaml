# @package _global_
# Wolf and Gill's experiment on your own complete histories: set scenario.recorded.file=lives.csv.
defaults:
  - override /scenario: [recorded]
  - override /design: [panel_1, panel_6, panel_12, panel_24]
  - override /estimator: [emc, eh, describe]

report: real_lives
replicates: 100
estimands: [le, prevalence, episodes]
skip:
  - [panel_1, eh]  # the same fit as emc
