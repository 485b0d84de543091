# Palloni's pseudo-multistate model, assuming that disability does not raise mortality.
pmm1:
  _target_: simlab.estimators.PMM
