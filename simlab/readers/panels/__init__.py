"""A Table of interviews to a Panel."""
