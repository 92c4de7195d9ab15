"""Links and results as the flat columns of a table."""
