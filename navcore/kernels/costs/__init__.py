"""What one query changes: its options, and costs that differ from the compiled ones.

Start with `changes`, which states what searches may rely on. `traffic` and `areas` are its parts.
"""
