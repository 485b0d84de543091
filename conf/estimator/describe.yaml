# Counts that describe a panel: its persons, their moves, and the events that it missed.
describe:
  _target_: simlab.estimators.Describe
