"""The exact values of a chain: its life tables, life courses, quantiles and gaps."""
