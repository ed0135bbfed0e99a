"""Join forecasts to their outcomes and scores, and report the result."""
