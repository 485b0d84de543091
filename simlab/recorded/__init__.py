"""A file of real lives as a scenario. It stands above the readers, which other scenarios do not."""

from .scenario import Recorded

__all__ = ["Recorded"]
