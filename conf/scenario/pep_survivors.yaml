# pep's process, with entrants who are the survivors of one cohort from 70 instead of newcomers.
pep_survivors:
  _base_: pep
  start_age: 70
