"""The table behind each diagram, reduced in SQL and finished in Polars."""
