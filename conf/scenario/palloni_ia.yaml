# Palloni's Ia: a mild mortality differential, and no recovery.
palloni_ia:
  _base_: palloni_baseline
  rates:
    disabled_death: {level: 4.0e-4, slope: 0.0656}
