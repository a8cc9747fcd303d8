"""`make bench`. Run it on an idle machine, and compare figures within one run only."""
