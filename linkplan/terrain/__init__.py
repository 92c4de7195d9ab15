"""Where the ground is, and what stands on it. Nothing here knows about radio."""
