"""Simulated drives, tracks and address queries, for the benchmarks and the tests."""
