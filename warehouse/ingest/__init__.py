"""A load, stage by stage. loading.py has the stages in their order."""
