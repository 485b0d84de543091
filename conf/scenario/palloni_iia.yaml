# Palloni's IIa: no mortality differential, with recovery.
palloni_iia:
  _base_: palloni_baseline
  rates:
    recovery: {level: 2.4603}
