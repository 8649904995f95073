"""The kernels of `isochrones`."""
