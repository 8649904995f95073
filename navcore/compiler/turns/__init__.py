"""One profile's turns, bans and private roads."""
