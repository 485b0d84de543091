# What Hydra's launchers see of a sweep: a job's number. They leave no logs or folders of their own.
defaults:
  - override hydra/hydra_logging: none
  - override hydra/job_logging: none
  - _self_

job: 0

hydra:
  output_subdir: null
  job:
    chdir: false
  sweep:
    subdir: ""
