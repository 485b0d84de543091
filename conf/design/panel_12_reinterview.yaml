# Annual waves, each after the first with one more interview a month later.
panel_12_reinterview:
  _base_: panel_12
  reinterview: 1.0
