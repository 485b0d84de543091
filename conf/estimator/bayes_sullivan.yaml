# Lynch and Brown's Bayesian Sullivan: a probit of health in a survey, joined to known mortality.
bayes_sullivan:
  _target_: simlab.estimators.BayesSullivan
