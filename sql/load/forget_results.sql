-- Delete the stored spatial results of fields that have changed.
-- Input `results`: their table. Input `changed`: forecasts or observations; $own matches them to a result.
DELETE FROM results AS p
WHERE EXISTS (SELECT 1 FROM changed AS c WHERE c.valid_time = p.valid_time AND $own);
