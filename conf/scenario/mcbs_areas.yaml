# The mcbs chain in 1,168 areas whose health differs, so that a survey's clusters matter.
mcbs_areas:
  _target_: simlab.scenarios.Chain
  n: 13875
  states: [healthy, disabled, dead]
  link: logit
  step: 1
  counting: trapezoid
  formula: age + sex + race  # sex is 1 for women, and race is 1 for black persons
  follow_up: [47, 47]  # room for four annual interviews, but not for a fifth
  start_age: 40  # early enough to give the period prevalence at 65
  areas: 1168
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
    - covariates: {sex: 0, race: 1}
      share: 3.4
      ages: *ages
    - covariates: {sex: 1, race: 0}
      share: 54.0
      ages: *ages
    - covariates: {sex: 1, race: 1}
      share: 4.8
      ages: *ages
  # The area effects are assumptions, chosen so that clustering matters for total, active and
  # disabled years alike, as it does in the paper. They fall mostly on death, which shortens all
  # three. Equal effects on disability and on death would cancel in the disabled years.
  moves:
    onset:
      origin: healthy
      state: disabled
      coefficients: {Intercept: -9.1406, age: 0.0619, sex: 0.1795, race: 0.1893}
      area: 0.1
    healthy_death:
      origin: healthy
      state: dead
      coefficients: {Intercept: -12.8755, age: 0.0856, sex: -0.5982, race: 0.2458}
      area: 0.9
    recovery:
      origin: disabled
      state: healthy
      coefficients: {Intercept: 0.8304, age: -0.055, sex: -0.1152, race: -0.0885}
    disabled_death:
      origin: disabled
      state: dead
      coefficients: {Intercept: -9.378, age: 0.0677, sex: -0.5077, race: 0.0399}
      area: 0.9
