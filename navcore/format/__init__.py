"""What a pack holds: its units, flags, tables and manifest."""
