"""Map files as osmium writes them."""

import osmium


def rewritten(source, path, options="pbf", keeps=lambda item: True):
    """Copy the elements that `keeps` takes into a file of osmium's format `options`."""
    with osmium.SimpleWriter(osmium.io.File(str(path), options), overwrite=True) as writer:
        for item in osmium.FileProcessor(str(source)).with_locations():
            if keeps(item):
                writer.add(item)
    return path
