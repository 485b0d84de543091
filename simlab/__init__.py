"""Measure how wrong health-expectancy methods are."""

import lazy_loader

from . import aliases as aliases

# The public names are listed in __init__.pyi, and each is imported when first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
