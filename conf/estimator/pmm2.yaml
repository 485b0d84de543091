# Palloni's pseudo-multistate model, assuming the mild mortality differential of scenario Ia.
pmm2:
  _target_: simlab.estimators.PMM
  # Least squares on the logarithm of Ia's exact ratio q^HH / q^DD at ages 60 to 99.
  b0: 0.051964
  b1: 0.028643
