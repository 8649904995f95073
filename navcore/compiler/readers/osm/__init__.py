"""OpenStreetMap files, PBF and XML, into arrays."""
