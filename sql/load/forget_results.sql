-- Delete the stored spatial results of fields that have changed. Those on common cells depend on every model's field.
-- Input `results`: their table. Input `changed`: forecasts or observations. $own matches them to a result of their
-- own series, and $rival to one of any series.
DELETE FROM results AS p
WHERE EXISTS (
    SELECT 1
    FROM changed AS c
    WHERE c.valid_time = p.valid_time AND ($own OR (ends_with(p.selection, 'common') AND $rival))
);
