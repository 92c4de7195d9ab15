"""What a planner asks, answered by joining terrain and physics."""
