-- The keys of a climatology's cell, from its number. A key that the climatology does not use is NULL.
SELECT
    pl.station AS station,
    CASE WHEN plan.year_part = 'season' THEN ['DJF', 'MAM', 'JJA', 'SON'][c.cell // 100 % 10000] END AS season,
    CASE WHEN plan.year_part = 'quarter' THEN c.cell // 100 % 10000 END AS quarter,
    CASE plan.year_part WHEN 'month' THEN c.cell // 100 % 10000 WHEN 'day' THEN c.cell // 10000 % 100 END AS month,
    CASE WHEN plan.year_part = 'day' THEN c.cell // 100 % 100 END AS day,
    CASE WHEN plan.by_hour THEN c.cell % 100 - 1 END AS hour
FROM _store.climatology AS c
JOIN _store.climatology_plan AS plan USING (variable_id)
LEFT JOIN _store.place AS pl ON pl.place_id = c.cell // 1000000;
