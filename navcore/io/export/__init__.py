"""Writes routes: `formats` as files, `matches` for tracks, `pictures`, and `polylines`."""
