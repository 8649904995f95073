"""The kernels of `tours`."""
