"""The file: opening it, and changing it one transaction at a time."""
