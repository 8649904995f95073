"""Tools for working on navcore. Run one from the checkout, as `python -m tools.benchmarks`.

The tests import some of them; none imports the tests.
"""
