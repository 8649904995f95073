"""One trip at a time: legs, via points and alternatives."""
