"""What changes costs for a query: closures, areas and traffic."""
