"""Plumbing that every package may use. It knows nothing of routing.

`files`, `file_kinds` and `windows` write files safely, and `text` reads them. `threads` shares out
work, and `lazy` puts it off and keeps it. `arrays`, `memory`, `progress` and `protobuf` serve the
compiler and the exports. The modules stand alone, and can be read in any order.
"""
