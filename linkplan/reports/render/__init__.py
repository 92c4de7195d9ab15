"""Setting a report's content for the terminal, as HTML and as PDF."""
