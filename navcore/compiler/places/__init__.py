"""Addresses, streets, towns and other places, for searching."""
