"""Optimiser, covariance, delta method and survey bootstrap."""
