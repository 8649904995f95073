"""The HTTP server: OSRM's and Nominatim's APIs, and the map page.

A request passes through these modules, which is also a good order to read them in:

- `running` starts uvicorn, with the limits of `uvicorn_protocol`, `crowd` and `turns`.
- `asgi` is the application. It asks `access` who may ask, has `bodies` receive the body, and gives
  the work to `scheduler`, on the pack that `live_pack` keeps fresh.
- `dispatch` picks what answers: `osrm`, `nominatim` or `page`. They turn the request of `messages`
  into a reply, and know nothing of sockets.
"""
