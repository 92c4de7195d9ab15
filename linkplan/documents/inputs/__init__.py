"""What a planner writes: a link, its equipment and the hardware along it."""
