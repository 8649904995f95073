"""Builds the wheels, and checks them and the platforms that they are for."""
