"""The NumPy engine: sorts many segments at once and measures them side by side."""
