# Older Americans by sex, from rates fitted to the Health and Retirement Study.
# Fu, Sherris and Xu (2021), doi:10.1017/S1748499521000233, give exp(β + γ (age − 65) / 10 + δ female).
hrs:
  _target_: simlab.scenarios.Gompertz
  age_origin: 65
  rates:  # men's: the level is exp(β), and the slope γ / 10
    onset: {origin: healthy, state: disabled, level: 0.01578335, slope: 0.06171}
    recovery: {origin: disabled, state: healthy, level: 0.1766827, slope: -0.04023}
    healthy_death: {origin: healthy, state: dead, level: 0.009565427, slope: 0.11385}
    disabled_death: {origin: disabled, state: dead, level: 0.05474879, slope: 0.07059}
  groups:  # the ratios are exp(δ)
    men: {covariates: {sex: men}}
    women:
      covariates: {sex: women}
      ratios: {onset: 1.322998, recovery: 1.017044, healthy_death: 0.6267547, disabled_death: 0.6887341}
  # The rest is our assumption: as many girls as boys are born, all healthy, and the survey follows
  # their survivors of these ages for as long as its design lasts.
  entry_age: 0
  survey_ages: [50, 95]
  end_age: 110
  n: 5000
  pool: 4  # so that a cross-section finds n respondents alive
  target:
    ages: [65]
    last_age: 110
    formula: age + sex
    age_origin: 65
    profiles:
      women: {sex: women}
      men: {sex: men}
    contrasts: [[women, men]]
