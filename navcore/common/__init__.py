"""Plumbing that every package may use. It knows nothing of routing.

`files`, `file_kinds` and `windows` write files safely, and `text` reads them. `threads` and `lazy`
share out work and put it off. `arrays`, `memory`, `progress` and `protobuf` serve the compiler and
the exports. The modules stand alone, and can be read in any order.
"""
