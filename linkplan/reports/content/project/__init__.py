"""What is said of a project: its links, routes, towers and materials."""
