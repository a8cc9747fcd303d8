"""The third road: what happens on long lattices."""
