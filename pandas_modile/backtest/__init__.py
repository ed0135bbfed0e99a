"""One-step-ahead forecasts of the measures, and how they did."""
