"""Answers questions from a pack. It never imports the compiler, and NumPy only on demand."""
