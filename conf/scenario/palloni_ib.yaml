# Palloni's Ib: a large mortality differential, and no recovery.
palloni_ib:
  _base_: palloni_baseline
  rates:
    # Three times Ia's rate: the paper gives only the ratios at 75, 2.3 and 6.9.
    disabled_death: {level: 1.2e-3, slope: 0.0656}
