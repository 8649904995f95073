"""The parts of `tools/papers.py`."""
