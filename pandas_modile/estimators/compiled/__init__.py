"""The Numba engine: slides a sorted window along each column."""
