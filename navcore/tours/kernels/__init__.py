"""The kernels that order the stops of a tour."""
