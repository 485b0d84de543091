# A four-wave panel with strata, PSUs and weights, like the Medicare Current Beneficiary Survey.
survey:
  _target_: simlab.designs.Survey
  interval: [8, 16]
  waves: 4
  strata: 112
  psus: 1168
  oldest: 85
  oversample: 1.5  # an assumption: Cai et al. do not give the rate
