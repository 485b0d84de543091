"""A Table by age, or a survey with a table of mortality, to a CrossSection."""
