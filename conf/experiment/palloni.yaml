# @package _global_
# Palloni et al. (2005): Sullivan and PMM under mortality differentials and recovery.
defaults:
  - override /scenario: [palloni_baseline, palloni_ia, palloni_ib, palloni_iia, palloni_iib]
  - override /design: [cross_section]
  - override /estimator: [sullivan, pmm1, pmm2]

report: palloni
replicates: 200
focus: [{estimand: le, state: disabled}]
estimator:
  sullivan_birthday: {_base_: sullivan, prevalence: birthday}
