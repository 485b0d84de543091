# Sullivan's method with prevalence smoothed by a logistic polynomial in age.
smooth_sullivan:
  _target_: smooth_sullivan.estimator.SmoothSullivan
