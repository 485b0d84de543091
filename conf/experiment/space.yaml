# @package _global_
# Cai et al.: SPACE's three methods and IMaCh on a complex survey, with and without area effects.
defaults:
  - override /scenario: [mcbs, mcbs_areas]
  - override /design: [survey]
  - override /estimator: [space_sim, space_rad, space_smp, imach]

report: space
replicates: 200
mix: entry  # the paper's covariates are the whole sample's, in every state
focus: [{estimand: le, state: disabled}]
estimator:
  space_sim: {bootstrap: 100, distribution: false}
  # With no duration effect to find, SPACE's 45 fits move the mean years by under 0.01.
  space_smp: {iterations: 12, averaged: 6, distribution: false}
  space_sim_design: {_base_: space_sim, bootstrap: 0}  # errors linearised over strata and PSUs
  space_sim_sas: {_base_: space_sim_design, conventions: sas}
  # These two ignore the PSUs, as the naive errors of the paper's Table 3 do.
  space_sim_naive: {_base_: space_sim_design, covariance: sandwich, distribution: true}
  imach: {covariance: sandwich}
skip:
  - [mcbs_areas, "*", space_sim_sas]
  - [mcbs_areas, "*", space_smp]
