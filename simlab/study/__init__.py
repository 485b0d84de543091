"""The replicate loop, its seeds and store, and the performance measures."""
