# R's msm: rates in continuous time, with age held at the start of each interval.
msm:
  _target_: simlab.estimators.RScript
  script: msm.R
