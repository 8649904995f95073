"""The best order of stops, and round trips."""
