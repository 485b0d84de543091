# Sullivan's method: a life table's person-years, divided by prevalence.
sullivan:
  _target_: simlab.estimators.Sullivan
