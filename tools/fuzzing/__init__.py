"""Seeded damage to the files that navcore's own parsers read."""
