# @package _global_
# The experiment real_lives on three public files. Run it in the folder that make_files.R fills.
defaults:
  - real_lives
  - override /scenario: [recorded@civil_status, recorded@ventilation, recorded@school_leavers]

scenario:
  civil_status:
    file: eha_oldmort.csv
    target: {ages: [60], last_age: 90}
  ventilation:  # each day is written as a month
    file: etm_sir_cont.csv
    read: {time_unit: months, absorbing: left}
    target: {ages: [0], last_age: 2}
  school_leavers:
    file: traminer_mvad.csv
    read: {time_unit: months, absorbing: none}
    target: {ages: [0], last_age: 5}
