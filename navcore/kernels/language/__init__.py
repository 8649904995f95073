"""The kernel language: structs, buffers and functions. docs/kernels.md describes it."""
