# SPACE's hazard regression on person-years, with its deterministic life table.
space_rad:
  _target_: simlab.estimators.SpaceRAD
