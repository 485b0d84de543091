"""A fit to a user's panel as the parts of a study: a scenario, and a design like the panel's."""
