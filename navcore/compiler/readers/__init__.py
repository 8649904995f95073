"""Map files into plain arrays."""
