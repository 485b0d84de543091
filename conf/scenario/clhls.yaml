# Older Chinese by sex, from rates fitted to the Chinese Longitudinal Healthy Longevity Survey.
# The source and the assumptions are those of hrs.
clhls:
  _base_: hrs
  rates:
    onset: {level: 0.008105601, slope: 0.06012}
    recovery: {level: 0.1087504, slope: -0.02496}
    healthy_death: {level: 0.02491214, slope: 0.07669}
    disabled_death: {level: 0.1080782, slope: 0.04294}
  groups:
    women:
      ratios: {onset: 1.228016, recovery: 1.125244, healthy_death: 0.7809064, disabled_death: 0.8486572}
  survey_ages: [60, 105]
