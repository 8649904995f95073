"""A builder for each lower bound."""
