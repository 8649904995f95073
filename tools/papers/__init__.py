"""Reruns the papers' experiments. Read `__main__`, then `lab`, `tables` and `plots`."""
