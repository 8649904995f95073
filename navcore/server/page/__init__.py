"""The map page, and what it asks of the server. None of this is a public interface."""
