"""Reads GPS tracks. `reading` tells a file's format, and each format has a module."""
