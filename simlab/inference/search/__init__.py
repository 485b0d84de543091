"""The search for a likelihood's maximum: iterations, starts, boundaries and the prior."""
