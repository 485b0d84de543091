# Wolf and Gill's Table 3 as a monthly Markov chain, for a cohort like their Table 1.
pep_markov:
  _target_: simlab.scenarios.Chain
  n: 751
  states: [healthy, disabled, dead]
  link: cloglog
  step: 1
  counting: end
  formula: age + school
  age_origin: 70
  by: [sex]
  follow_up: [80, 102]
  complete_data: [emc, panel_1]
  target:
    ages: [70, 79]
    last_age: 105
    profiles:
      women_12y: {sex: women, school: 12y}
    formula: age + school
    by: [sex]
    age_origin: 70
    transitions: [[healthy, disabled], [healthy, dead], [disabled, healthy], [disabled, dead]]
  entrants:
    - covariates: {sex: men, school: 12y}
      share: 79
      ages: {youngest: 70, mean: 79.3, sd: 5.12}
      states: {healthy: 97.7, disabled: 2.3}
    - covariates: {sex: men, school: fewer}
      share: 87
      ages: {youngest: 70, mean: 79.3, sd: 5.12}
      states: {healthy: 97.7, disabled: 2.3}
    - covariates: {sex: men, school: more}
      share: 99
      ages: {youngest: 70, mean: 79.3, sd: 5.12}
      states: {healthy: 97.7, disabled: 2.3}
    - covariates: {sex: women, school: 12y}
      share: 183
      ages: {youngest: 70, mean: 78.9, sd: 5.3}
      states: {healthy: 95.7, disabled: 4.3}
    - covariates: {sex: women, school: fewer}
      share: 161
      ages: {youngest: 70, mean: 78.9, sd: 5.3}
      states: {healthy: 95.7, disabled: 4.3}
    - covariates: {sex: women, school: more}
      share: 142
      ages: {youngest: 70, mean: 78.9, sd: 5.3}
      states: {healthy: 95.7, disabled: 4.3}
  moves:  # age slopes are per year, 12 times the table's
    onset:
      origin: healthy
      state: disabled
      coefficients:
        men: {Intercept: -4.8492, age: 0.0912, "school[T.fewer]": 0.5005, "school[T.more]": 0.456}
        women: {Intercept: -4.0754, age: 0.0816, "school[T.fewer]": 0.3124, "school[T.more]": -0.2004}
    healthy_death:
      origin: healthy
      state: dead
      coefficients:
        men: {Intercept: -7.2585, age: 0.0864, "school[T.fewer]": -0.4582, "school[T.more]": -0.1477}
        women: {Intercept: -7.4404, age: 0.0828, "school[T.fewer]": -0.6041, "school[T.more]": -0.6105}
    recovery:
      origin: disabled
      state: healthy
      coefficients:
        men: {Intercept: -0.2946, age: -0.0744, "school[T.fewer]": -0.2043, "school[T.more]": -0.1187}
        women: {Intercept: -0.7285, age: -0.0648, "school[T.fewer]": -0.1913, "school[T.more]": -0.1475}
    disabled_death:
      origin: disabled
      state: dead
      coefficients:
        men: {Intercept: -2.6914, age: -0.0156, "school[T.fewer]": -0.6183, "school[T.more]": -0.2806}
        women: {Intercept: -3.9568, age: -0.0072, "school[T.fewer]": -0.0326, "school[T.more]": 0.223}
