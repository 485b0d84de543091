# A population like Lynch and Brown's survey of 2002, whose mortality depends on age, sex and race.
# Every parameter is our assumption. Written by experiments/calibrate_nhis.py.
nhis:
  _target_: simlab.scenarios.LogLinear
  covariates:  # at age 50; education is in years, and income in thousands of dollars
    sex: {values: [men, women], shares: [0.4504, 0.5496]}
    race: {values: [white, black], shares: [0.8613, 0.1387]}
    region: {values: [south, other], shares: [0.382, 0.618]}
    education:
      values: [6, 12, 16]
      given: race
      shares: {white: [0.14, 0.45, 0.41], black: [0.30, 0.45, 0.25]}
    income:
      values: [12, 35, 75]
      given: race
      shares: {white: [0.31, 0.395, 0.295], black: [0.55, 0.31, 0.14]}
  rates:  # per year
    onset: {origin: healthy, state: disabled, level: 1.9716e-02, slope: 0.035}
    recovery: {origin: disabled, state: healthy, level: 0.6, slope: -0.02}
    healthy_death: {origin: healthy, state: dead, level: 3.5735e-05, slope: 0.09}
    disabled_death: {origin: disabled, state: dead, level: 3.5735e-05, slope: 0.09}
  effects:  # on the logarithm of the rate
    onset: {men: -0.1, black: 0.5538, south: 0.15, education: -0.08, income: -0.015}
    healthy_death: {men: 0.4, black: 0.4346}
    disabled_death: {men: 0.4, black: 0.4346}
  n: 10659
  pool: 10  # lives behind the death rates, for each respondent
  target:
    ages: [50, 55, 60, 65, 70, 75, 80, 85]
    formula: age + sex + race + region + education + income
    age_origin: 50
    profiles:  # each race at its mean education and income in nhis
      white: {race: white, education: 12.8, income: 39.7}
      black: {race: black, education: 11.2, income: 28.0}
      black_white_ses: {race: black, education: 12.8, income: 39.7}
    contrasts: [[white, black]]
