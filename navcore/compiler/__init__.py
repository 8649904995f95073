"""Maps and graphs into packs."""
