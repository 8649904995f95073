"""Measures navcore beside other engines. Read `__main__`, then `runs`, then `report`."""
