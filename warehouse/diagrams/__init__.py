"""Diagrams. registry.py lists them; numbers/ reduces the pairs for each, and drawing/ draws it without any SQL."""
