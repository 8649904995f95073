"""OSRM's HTTP API v1, where points are lon,lat."""
