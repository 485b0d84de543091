# Four states: some of the disabled live in institutions, and count as disabled in the truth.
institutions:
  _base_: stationary
  states: [healthy, disabled, institution, dead]
  rates:
    # Assumed, not estimated: 5% of the disabled are admitted in a year at 80, and they then die
    # at the rate of Palloni's large differential.
    admission: {origin: disabled, state: institution, level: 1.85e-4, slope: 0.07}
    discharge: {origin: institution, state: disabled, level: 0.05}
    institution_death: {origin: institution, state: dead, level: 1.2e-3, slope: 0.0656}
  counts_as: {institution: disabled}
  years: [2000, 2008]
  n: 20000
  target: {ages: [65, 85]}
