# All ages from 60 in every year from 1998 to 2040, with recovery and Palloni's mild differential.
stationary:
  _base_: palloni_ia
  rates:
    recovery: {level: 2.4603}
  years: [1998, 2040]
  n: 40000
  target: {ages: [65]}
  complete_data: null
