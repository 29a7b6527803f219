"""Internal. Pure statistics: arrays in, frozen dataclasses out; no dbt and no polars."""
