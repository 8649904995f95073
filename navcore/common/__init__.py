"""Plumbing that every package may use: files, text, threads and lazy values."""
