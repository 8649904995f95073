"""The map page: its files in `static`, and the calls that its scripts make.

`parts` lists the URLs. `trips` reads the trip that the page sends with each call, and `choices`
picks among its routes. `overview`, `places`, `planning`, `uploads` and `driving` answer the calls,
and `files` serves the scripts. A drive's state stays with the page:
`held_trips` resumes and saves it, and `simulating` moves its simulated vehicle.
"""
