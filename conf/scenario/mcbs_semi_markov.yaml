# An annual chain like mcbs in which onset and recovery slow with the years in a state.
mcbs_semi_markov:
  _target_: simlab.scenarios.Chain
  n: 13875
  states: [healthy, disabled, dead]
  link: logit
  step: 12
  counting: trapezoid
  formula: age + sex + race  # sex is 1 for women, and race is 1 for black persons
  follow_up: [47, 47]  # room for four annual interviews, but not for a fifth
  start_age: 65  # with Table 2B's predicted prevalence, and every duration at its first year
  pool: 1.5
  target:
    ages: [65]
    profiles:
      white_men: {sex: 0, race: 0}
      black_men: {sex: 0, race: 1}
      white_women: {sex: 1, race: 0}
      black_women: {sex: 1, race: 1}
    formula: age + sex + race
    transitions: [[healthy, disabled], [healthy, dead], [disabled, healthy], [disabled, dead]]
  # Table 1's margins, taken as independent. The split of those over 85 is an assumption.
  entrants:
    - covariates: {sex: 0, race: 0}
      share: 37.8
      ages: &ages {edges: [65, 75, 85, 90, 95, 100], shares: [55.2, 34.3, 7, 2.8, 0.7]}
      states: {healthy: 89.16, disabled: 10.84}
    - covariates: {sex: 0, race: 1}
      share: 3.4
      ages: *ages
      states: {healthy: 86.27, disabled: 13.73}
    - covariates: {sex: 1, race: 0}
      share: 54.0
      ages: *ages
      states: {healthy: 85.73, disabled: 14.27}
    - covariates: {sex: 1, race: 1}
      share: 4.8
      ages: *ages
      states: {healthy: 77.95, disabled: 22.05}
  # Table 2A's annual coefficients. The duration effects are assumptions, as are the 0.5 and 0.3
  # added to the intercepts of onset and recovery to offset them.
  moves:
    onset:
      origin: healthy
      state: disabled
      coefficients: {Intercept: -6.8928, age: 0.0694, sex: 0.2512, race: 0.2111}
      duration: -0.3
    healthy_death:
      origin: healthy
      state: dead
      coefficients: {Intercept: -11.2588, age: 0.1057, sex: -0.4657, race: 0.3014}
    recovery:
      origin: disabled
      state: healthy
      coefficients: {Intercept: 4.6649, age: -0.0661, sex: -0.1971, race: -0.136}
      duration: -0.6
    disabled_death:
      origin: disabled
      state: dead
      coefficients: {Intercept: -6.7215, age: 0.0702, sex: -0.5842, race: 0.0208}
