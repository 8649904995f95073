"""The preprocessing for each speed-up technique: a graph in, named tables out.

`spec` lists the builders, and `common.graph` defines what they take and give. Then read any of
`hierarchy` (a contraction hierarchy), `cells` (a multi-level overlay) and `bounds` (lower bounds
for A*). Each builder's module has `PARAMETERS`, and `build(inputs, parameters, tick)`.
"""
