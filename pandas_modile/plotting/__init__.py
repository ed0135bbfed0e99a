"""Draw the plots. Everything that they show is computed elsewhere."""
