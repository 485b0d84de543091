"""The steps of `BayesSullivan`: the merged data, the equations, the profiles and the draws."""
