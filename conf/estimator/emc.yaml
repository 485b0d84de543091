# The embedded Markov chain of Laditka and Wolf, in monthly steps.
emc:
  _target_: simlab.estimators.EMC
