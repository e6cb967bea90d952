"""Queries and their evidence as files: written, and rechecked without the search."""
