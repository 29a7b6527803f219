"""Internal. Statistics of A/B experiments."""
