-- What a user has added to a file of format 1, and format 2 may have a view or macro in the name of. One row for each.
-- Format 1 gave each of its own macros a comment.
SELECT 'view ' || lower(table_name) AS object
FROM information_schema.tables
WHERE table_catalog = 'warehouse' AND table_schema = 'main' AND lower(table_name) IN (
    'category_scores', 'domain_cells', 'domain_moments', 'observed_intervals', 'time_ranges', 'vector_moments',
    'vector_pairs'
)
UNION
SELECT 'macro ' || lower(function_name)
FROM duckdb_functions()
WHERE database_name = 'warehouse' AND schema_name = 'main' AND comment IS NULL;
