# Real lives, resampled from your file of complete histories: scenario.recorded.file=lives.csv.
recorded:
  _target_: simlab.recorded.Recorded
  complete_data: [aalen_johansen, complete]
