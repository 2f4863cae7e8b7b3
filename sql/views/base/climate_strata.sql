-- One row per climate of each climatology, with the keys that its number stands for. Unused keys are NULL.
WITH climates AS (
    SELECT DISTINCT variable_id, source_id, climate, climate // 100 % 10000 AS part
    FROM _store.climatology
)

SELECT
    c.variable_id,
    c.source_id,
    c.climate,
    coalesce(o.kind = 'category', false) AS of_labels,
    v.variable,
    o.name AS source,
    pl.station,
    CASE WHEN plan.year_part = 'season' THEN ['DJF', 'MAM', 'JJA', 'SON'][c.part] END AS season,
    CASE WHEN plan.year_part = 'quarter' THEN c.part END AS quarter,
    CASE plan.year_part WHEN 'month' THEN c.part WHEN 'day' THEN c.part // 100 END AS month,
    CASE plan.year_part WHEN 'day' THEN c.part % 100 WHEN 'ordinal' THEN c.part END AS day,
    CASE WHEN plan.by_hour THEN c.climate % 100 - 1 END AS hour
FROM climates AS c
JOIN _store.climatology_plan AS plan ON plan.variable_id = c.variable_id
JOIN _store.variable AS v ON v.variable_id = c.variable_id
LEFT JOIN _store.series AS o ON o.series_id = c.source_id
LEFT JOIN _store.place AS pl ON pl.place_id = c.climate // 1000000;
