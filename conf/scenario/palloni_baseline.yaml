# Palloni's baseline: disability does not raise mortality, and nobody recovers.
palloni_baseline:
  _target_: simlab.scenarios.Gompertz
  rates:  # per year, from Table 2 of Palloni et al. (2005)
    onset: {origin: healthy, state: disabled, level: 6.0e-4, slope: 0.0650}
    recovery: {origin: disabled, state: healthy, level: 0.0, slope: -0.0395}
    healthy_death: {origin: healthy, state: dead, level: 1.59e-5, slope: 0.0981}
    disabled_death: {origin: disabled, state: dead, level: 1.59e-5, slope: 0.0981}
  entry_age: 60
  end_age: 100
  n: 10000
  target: {last_age: 100}
  complete_data: [increment_decrement, complete]
