"""Version 1 of OSRM's HTTP API.

`services` finds the service that a URL names. `options` parses the query or the body, and
`requests` holds what all services share, with `stops` to snap the points as the options ask. The
services are in `routes`, `matching`, `tables`, `vicinity` and `tiles`. `replies` writes routes as
OSRM's objects, from `lines`, `steps`, `intersections` and `annotations`.
"""
