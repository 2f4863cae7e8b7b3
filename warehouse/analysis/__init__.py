"""Answering a request: run the planner's SQL, finish it in Polars, and label the result."""
