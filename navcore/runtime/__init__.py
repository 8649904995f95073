"""Loads the kernels' library, and gives them their memory."""
