"""The kernel of guidance: `junction_scan` describes the junctions along a route."""
