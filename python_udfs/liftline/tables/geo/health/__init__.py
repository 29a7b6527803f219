"""The geo rows of `liftline__health`."""
