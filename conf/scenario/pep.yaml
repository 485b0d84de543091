# Wolf and Gill's cohort with frailty, duration and prior disability, whose monthly fit is Table 3.
# Written by experiments/calibrate_pep.py.
pep:
  _base_: pep_markov
  moves:
    onset:
      frailty: 2.05
      prior: 0.4
      recent: 1.33
      coefficients:
        men: {Intercept: -7.353746, age: 0.216342, 'school[T.fewer]': 0.641936, 'school[T.more]': 0.675842}
        women: {Intercept: -6.294684, age: 0.190948, 'school[T.fewer]': 0.66531, 'school[T.more]': -0.10509}
    healthy_death:
      coefficients:
        men: {Intercept: -7.2585, age: 0.0864, 'school[T.fewer]': -0.4582, 'school[T.more]': -0.1477}
        women: {Intercept: -7.4404, age: 0.0828, 'school[T.fewer]': -0.6041, 'school[T.more]': -0.6105}
    recovery:
      frailty: -1.96
      duration: -0.67
      coefficients:
        men: {Intercept: 3.867727, age: -0.216579, 'school[T.fewer]': -0.336863, 'school[T.more]': -0.397872}
        women: {Intercept: 3.064228, age: -0.180282, 'school[T.fewer]': -0.592306, 'school[T.more]': -0.199783}
    disabled_death:
      coefficients:
        men: {Intercept: -2.6914, age: -0.0156, 'school[T.fewer]': -0.6183, 'school[T.more]': -0.2806}
        women: {Intercept: -3.9568, age: -0.0072, 'school[T.fewer]': -0.0326, 'school[T.more]': 0.223}
