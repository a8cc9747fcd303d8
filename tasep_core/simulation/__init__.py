"""The first road: sampling histories."""
