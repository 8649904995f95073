"""Builds the kernels into a native library. It never runs on a device.

`build` is the command. `entries` lists what the library holds, and `layouts` writes the module of
structs that goes with it. `memory`, `calls` and `intrinsics` teach Numba the kernel language.
`objects` turns its LLVM code into object files, which `library` keeps under their `fingerprints`
and hands to one of the `linkers`.
"""
