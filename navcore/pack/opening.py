"""Opens a pack in the way that this system allows."""

import sys

from navcore.pack.read import Pack

if sys.platform == "emscripten":  # which would copy all of a mapped file into its memory
    from navcore.pack.paged import PagedPack

    open_pack: type[Pack] = PagedPack
else:
    open_pack = Pack
