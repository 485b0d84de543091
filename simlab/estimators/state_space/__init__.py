"""A model with states of its own, of which each row of a panel is a report.

`timing` cuts the intervals into pieces, `entry` gives the mix of states at a first row, and
`reports` the chance of each row in each state. `likelihood` hands those to `inference.forward`.
"""
