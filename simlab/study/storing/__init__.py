"""A results folder: its settings, its stored estimates and its tables."""
