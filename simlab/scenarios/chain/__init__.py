"""Lives that move between states in steps of whole months, and their exact values."""

from .scenario import Chain

__all__ = ["Chain"]
