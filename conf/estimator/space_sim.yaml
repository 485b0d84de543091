# SPACE's annual multinomial logit, with quantiles, episodes and simulated lives.
space_sim:
  _target_: simlab.estimators.SpaceSim
