"""Every suspicion about data or a result. Each check is a small function that may warn, once."""
