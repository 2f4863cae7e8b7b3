"""The file: opening and migrating it, changing it one transaction at a time, and keeping what is derived in step."""
