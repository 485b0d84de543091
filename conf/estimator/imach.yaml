# The embedded Markov chain as IMaCh fits it: a monthly logit, and period prevalence.
imach:
  _target_: simlab.estimators.IMaCh
