"""Internal. The `liftline` command."""
