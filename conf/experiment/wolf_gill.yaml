# @package _global_
# Wolf and Gill (2009): EH and EMC on panels thinned to 12 and 24 months, against monthly data.
defaults:
  - override /scenario: [pep, pep_markov, pep_survivors]
  - override /design: [panel_1, panel_12_published, panel_24_published, panel_12, panel_24]
  - override /estimator: [emc, eh, describe]

report: wolf_gill
replicates: 200
mix: entry  # pep has no survivors, and its controls must differ from it in one thing only
# Controls: pep_survivors for pep's healthy entrants, eh_annual for eh's monthly life table,
# long_spells for the length of spells, and large_markov for the size of the sample.
scenario:
  large_markov: {_base_: pep_markov, n: 7510, complete_data: null}
  long_spells: {_base_: mcbs, n: 3000, pool: 1}
estimator:
  emc: {prevalence: smoothed}
  eh: {prevalence: smoothed}
  eh_annual: {_base_: eh, step: 12, counting: trapezoid}
skip:
  - [panel_1, eh]  # the same fit as emc
  - [panel_12, describe]
  - [panel_24, describe]
  - [panel_1, eh_annual]
  - [panel_24, eh_annual]
  - [panel_12_published, eh_annual]
  - [panel_24_published, eh_annual]
  - [pep_survivors, "*", describe]
  - [pep_survivors, panel_12_published, "*"]
  - [pep_survivors, panel_24_published, "*"]
  - [large_markov, "*", eh]
  - [large_markov, "*", eh_annual]
  - [large_markov, panel_1, "*"]
  - [large_markov, panel_24, "*"]
  - [large_markov, panel_12_published, "*"]
  - [large_markov, panel_24_published, "*"]
  - [long_spells, "*", emc]
  - [long_spells, "*", describe]
  - [long_spells, panel_24, "*"]
  - [long_spells, panel_12_published, "*"]
  - [long_spells, panel_24_published, "*"]
