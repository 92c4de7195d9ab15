"""Zone plates between their documents and their physics, for calculators and links alike."""
