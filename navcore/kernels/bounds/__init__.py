"""One file per lower bound."""
