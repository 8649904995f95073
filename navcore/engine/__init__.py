"""An open pack: its profiles, plans and workspaces."""
