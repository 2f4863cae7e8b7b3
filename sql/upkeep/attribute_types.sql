-- The SQL type of each station attribute or date label. One that holds only numbers is numeric; 007 is not a number.
-- Input `attributes`: name and value.
SELECT
    name,
    CASE
        WHEN bool_and(regexp_full_match(value, '-?(0|[1-9]\d{0,17})')) FILTER (upper(value) <> 'NA') THEN 'BIGINT'
        WHEN bool_and(
            regexp_full_match(value, '[-+]?(0|[1-9]\d{0,14})?(\.\d+)?([eE][-+]?\d+)?')
            AND try_cast(value AS DOUBLE) IS NOT NULL
        ) FILTER (upper(value) <> 'NA') THEN 'DOUBLE'
        ELSE 'VARCHAR'
    END AS type
FROM attributes
GROUP BY name
ORDER BY bool_and(upper(value) = 'NA'), name;
