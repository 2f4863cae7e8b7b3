-- One row for each table, view and macro in the file's schema `main`. A table and a view cannot share a name.
SELECT 'view ' || lower(table_name) AS object
FROM information_schema.tables
WHERE table_catalog = 'warehouse' AND table_schema = 'main'
UNION
SELECT 'macro ' || lower(function_name)
FROM duckdb_functions()
WHERE database_name = 'warehouse' AND schema_name = 'main';
