"""What a search keeps while it runs."""
