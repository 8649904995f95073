"""The entries that Python calls, and what they give back."""
