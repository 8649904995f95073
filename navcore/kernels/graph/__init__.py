"""Views of a pack, and the parts that searches are made of."""
