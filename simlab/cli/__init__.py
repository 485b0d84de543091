"""The simlab command."""
