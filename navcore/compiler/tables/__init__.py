"""The stages that write a pack."""
