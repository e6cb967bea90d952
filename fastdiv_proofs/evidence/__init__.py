"""Queries and their evidence as files: written, rechecked and explained."""
