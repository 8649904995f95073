"""The kernels that cut a map's shapes to a window, and write them for a vector tile."""
