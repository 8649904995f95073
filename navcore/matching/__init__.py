"""Map matching: the roads that a track followed."""
