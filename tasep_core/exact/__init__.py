"""The second road: exact solutions."""
