# @package _global_
# Wolf and Gill (2009): EH and EMC on panels thinned to 12 and 24 months, against monthly data.
defaults:
  - override /scenario: [pep, pep_markov]
  - override /design: [panel_1, panel_12_published, panel_24_published, panel_12, panel_24]
  - override /estimator: [emc, eh, describe]

report: wolf_gill
replicates: 200
skip:
  - [panel_1, eh]  # the same fit as emc
  - [panel_12, describe]
  - [panel_24, describe]
