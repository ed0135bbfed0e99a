"""The Numba engine: slides one sorted buffer along each column."""
