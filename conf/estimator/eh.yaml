# Wolf and Gill's event history, which assumes that the interviews miss no move.
eh:
  _target_: simlab.estimators.EH
