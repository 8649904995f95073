"""Costs that differ for a query."""
