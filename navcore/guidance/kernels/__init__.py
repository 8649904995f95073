"""The kernels of `guidance`."""
