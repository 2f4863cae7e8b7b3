"""From a request to the SQL that reduces pairs to statistics."""
