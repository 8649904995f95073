"""Checks what callers give: arguments, points and CSV files."""
