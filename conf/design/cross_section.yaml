# Deaths, exposure and prevalence by age, from a census.
cross_section:
  _target_: simlab.designs.CrossSectional
