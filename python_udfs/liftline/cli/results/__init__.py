"""Reading the result tables from the warehouse."""
