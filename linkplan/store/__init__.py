"""Links, reports and tokens in SQL."""
