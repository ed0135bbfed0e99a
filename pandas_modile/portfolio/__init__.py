"""A book of positions: its P&L, its scenarios, their forecasts, and who drives them."""
