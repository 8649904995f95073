"""Tours: `trips` puts stops into their cheapest order, and `loops` makes round trips."""
