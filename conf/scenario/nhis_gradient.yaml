# nhis, with mortality that also depends on disability, education and income.
# Every parameter is our assumption. Written by experiments/calibrate_nhis.py.
nhis_gradient:
  _base_: nhis
  covariates:
    sex: {shares: [0.4472, 0.5528]}
    race: {shares: [0.8614, 0.1386]}
  rates:  # the disabled die at twice the rate of the healthy
    onset: {level: 2.2098e-02}
    healthy_death: {level: 4.5733e-05}
    disabled_death: {level: 9.1465e-05}
  effects:
    onset: {black: 0.5252}
    healthy_death: {black: 0.2345, education: -0.02, income: -0.005}
    disabled_death: {black: 0.2345, education: -0.02, income: -0.005}
