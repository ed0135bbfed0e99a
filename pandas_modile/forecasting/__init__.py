"""Forecast each row, or the next one, from the rows before it."""
