"""A route as a file or a picture."""
