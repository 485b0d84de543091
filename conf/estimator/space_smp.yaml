# SPACE's semi-Markov model: years in a state matter, and EM imputes those before entry.
space_smp:
  _target_: simlab.estimators.SpaceSMP
