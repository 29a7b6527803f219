"""Internal. Polars frames in, frames with a declared schema out; one module per result."""
