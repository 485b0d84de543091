"""Users' files to a Panel or a CrossSection."""
