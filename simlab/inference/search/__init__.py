"""The search for a likelihood's maximum: climbs, other starts, boundaries and the prior."""
