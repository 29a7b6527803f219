"""Internal. Statistics of sample sizes."""
