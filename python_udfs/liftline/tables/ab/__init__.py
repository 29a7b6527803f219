"""Internal. The tables of A/B experiments."""
