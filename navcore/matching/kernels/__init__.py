"""The kernels of `matching`."""
