"""The contraction hierarchy."""
