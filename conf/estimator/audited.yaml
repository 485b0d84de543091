# The range of answers that a panel allows, as `simlab audit` gives it.
audited:
  _target_: simlab.estimators.Audited
