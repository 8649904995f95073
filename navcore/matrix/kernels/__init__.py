"""The kernels of `matrix`."""
