"""What all build sheets share: their views, and the marks and map errors of their sites."""
