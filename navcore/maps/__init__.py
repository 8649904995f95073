"""Roads and searches, for drawing them."""
