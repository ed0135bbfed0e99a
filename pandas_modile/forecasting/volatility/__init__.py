"""Volatility filters. A new one is a file here, and a line in ``choose.py``."""
