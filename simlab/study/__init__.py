"""The replicate loop, its seeds and store, and the performance measures."""

import lazy_loader

# Lazily, so that a worker imports the replicate loop without pandas or pyarrow.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
