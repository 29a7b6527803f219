"""`liftline import`: bytes, to rows of cells, to a table, to typed columns, to a seed."""
