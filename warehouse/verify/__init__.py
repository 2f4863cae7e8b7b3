"""Answering a request: steps.py takes it through the one order of steps, and the other modules finish each command."""
