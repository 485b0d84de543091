# Years, episodes and rewards from complete histories, with no model of the moves.
aalen_johansen:
  _target_: simlab.estimators.AalenJohansen
