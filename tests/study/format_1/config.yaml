format_version: 1
kind: study
versions: {simlab: 0.1.0, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1, pandas: 3.1.2,
  pyarrow: 26.0.1, python: 3.11.7}
experiment: null
report: null
seed: 0
replicates: 6
n: 40
until: null
baseline: null
skip:
- [half, mean]
scenario:
  short:
    _target_: toys.Lifetimes
    n: 40
    target:
      ages: []
      last_age: null
      profiles: {}
      contrasts: []
      times: []
      formula: age
      by: []
      age_origin: 0.0
      transitions: null
    complete_data: null
    mean: 10.0
design:
  half: {_target_: toys.Sample, share: 0.5}
estimator:
  mean: {_target_: toys.Mean, shift: 0.0, noise: 0.0, fails: 0.0, kills: 0.0, seconds: 0.0,
    log: ''}
  =fragile: {_target_: toys.Mean, shift: 0.0, noise: 1.0, fails: 0.3, kills: 0.0,
    seconds: 0.0, log: ''}
target:
  short:
    ages: []
    last_age: null
    profiles: {}
    contrasts: []
    times: []
    formula: age
    by: []
    age_origin: 0.0
    transitions: null
benchmark:
  short:
    design:
      all: {_target_: toys.Sample, share: 1.0}
    estimator:
      mean: {_target_: toys.Mean, shift: 0.0, noise: 0.0, fails: 0.0, kills: 0.0,
        seconds: 0.0, log: ''}
code: {toys.Lifetimes: dd7f698bb2ce74c4, toys.Sample: cd2ed08054ff9d77, toys.Mean: 5baa17cee4a23d18}
finished: true
