"""Internal. The planning tables."""
