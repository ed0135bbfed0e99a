"""Forecasts of the measures, and how they, or a user's own, did."""
