-- The views and macros of format 1 are replaced, so their digest goes.
SELECT key, CASE WHEN key = 'format_version' THEN '2' ELSE value END AS value
FROM old
WHERE key <> 'views';
