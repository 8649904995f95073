"""What a search keeps while it runs: `heap` and `labels`, joined in `sides`; and `paths`."""
