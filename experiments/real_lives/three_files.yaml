# @package _global_
# The experiment real_lives on three public files. Run it in the folder that make_files.R fills.
defaults:
  - real_lives
  - override /scenario: [recorded@civil_status, recorded@ventilation, recorded@school_leavers]

scenario:
  civil_status:
    about: >-
      None of these files is about disability in old age. civil_status follows 4,603 persons over
      60 in Sundsvall, from 1860 to 1880 (oldmort, in Broström's R package eha).
    file: eha_oldmort.csv
    target: {ages: [60], last_age: 90}
  ventilation:
    about: >-
      ventilation follows 747 patients until they leave intensive care (the SIR-3 study, in
      Allignol's etm). Each of its days is written as a month, so annual waves are 12 days apart.
    file: etm_sir_cont.csv
    read: {time_unit: months, absorbing: left}
    target: {ages: [0], last_age: 2}
  school_leavers:
    about: >-
      school_leavers follows 712 young people in Northern Ireland for six years (by McVicar and
      Anyadike-Danes, in TraMineR).
    file: traminer_mvad.csv
    read: {time_unit: months, absorbing: none}
    target: {ages: [0], last_age: 5}
