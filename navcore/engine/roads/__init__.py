"""The names and shapes of roads."""
