# The continuous-time Markov model of msm and ELECT, with log-linear rates.
continuous_markov:
  _target_: simlab.estimators.ContinuousMarkov
