"""Rates or probabilities to expectancies: arrays in, arrays out."""
