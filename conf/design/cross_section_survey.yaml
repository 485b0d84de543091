# Deaths by age among all the lives, and prevalence from 2,000 persons seen once.
cross_section_survey:
  _target_: simlab.designs.CrossSectional
  sample_size: 2000
