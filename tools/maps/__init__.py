"""Makes maps and heights: a generated country, and the hill under the sample town."""
