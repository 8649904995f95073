"""A file per index: a graph in, named tables out.

Each has `PARAMETERS`, and `build(inputs, parameters, tick)`, which returns a `BuiltIndex`.
"""
