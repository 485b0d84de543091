"""Coefficients, age and covariates to transition rates or probabilities."""
