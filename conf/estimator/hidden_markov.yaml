# The continuous-time Markov model with reports that may be wrong, as msm's misclassification model.
hidden_markov:
  _target_: simlab.estimators.HiddenMarkov
