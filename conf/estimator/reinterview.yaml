# Monthly moves from re-interviews a month after each wave, and deaths from the whole panel.
reinterview:
  _target_: simlab.estimators.Reinterview
