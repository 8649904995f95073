"""Many answers in one call."""
