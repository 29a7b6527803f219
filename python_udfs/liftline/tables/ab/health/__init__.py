"""Internal. The A/B checks of `liftline__health`."""
