# Palloni's IIb: a large mortality differential, with recovery.
palloni_iib:
  _base_: palloni_ib
  rates:
    recovery: {level: 2.4603}
