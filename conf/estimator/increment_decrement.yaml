# The multistate life table from complete lives.
increment_decrement:
  _target_: simlab.estimators.IncrementDecrement
