"""The kernel language: the subset of Python that is compiled. docs/kernels.md describes it.

Read `structs` and `buffers` for its data, `functions` for its decorators, `status` for what an
entry returns, and `primitives` for its machine operations. `toolchain` lowers all this to LLVM.
"""
