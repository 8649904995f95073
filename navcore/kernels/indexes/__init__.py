"""The graphs that indexes lay over the roads: the `hierarchy`, and the `overlay` of cells."""
