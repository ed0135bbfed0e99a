"""From pandas objects to columns and segments, and from estimates back to labelled results."""
