-- Under --snap, the reports that share a key, ranked by how near its valid time they were made. The earlier wins a tie.
-- Input `reports`: as encode.sql gives them.
SELECT
    *,
    rank() OVER (
        PARTITION BY $keys
        ORDER BY isnan(value), abs(coalesce(shift_seconds, 0)), coalesce(shift_seconds, 0)
    ) AS nearness
FROM reports;
