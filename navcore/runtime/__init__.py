"""Runs the kernels on a device: loads their library, lays out their structs, and gives them memory.

Read `structs` first, for the memory that Python and kernels share; `layouts` is the generated list
of every such struct. `binding` points structs at a pack, `loader` finds their machine code, and
`runner` calls it, with memory from `scratch`. Nothing here imports kernel source or Numba.
"""
