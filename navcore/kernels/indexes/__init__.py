"""The graphs that the indexes lay over the roads."""
