"""Retell a checked proof for a person. Nothing here decides a verdict."""
