"""The roads of a pack as Python sees them: their names, kinds, heights and shapes.

A *segment* is a road between two junctions. A *directed segment* is twice its number, plus one
if it is travelled against its way. A *kind* is a set of attributes that many ways share.

Read `network` first: `RoadNetwork` reads all that the pack keeps in plain columns, and gives the
`labels` of roads. What lies in tiles is unpacked by kernels: `lookups` calls them, `ways` builds
roads and shapes from their answers, and `shapes` does the same in bulk with NumPy. `limits` says
which roads are closed to a vehicle, and why.
"""
