"""From points to the vertices that searches start at."""
