-- Mark the derived rows among `marked`. Input `origins`: as origins.sql gives them. Inputs `stored` and `retired`: that
-- side's values, and its history.
-- In format 1 a derived value outlived its inputs. One that was made from any older than those that are left counts as
-- loaded, and stays.
UPDATE marked AS own
SET made_by = o.made_by, made_from = o.made_from
FROM origins AS o
LEFT JOIN (
    SELECT series_id, first_time, max(gone.valid_time) FILTER (gone.valid_time < first_time) AS last_dropped
    FROM (
        SELECT series_id, min(valid_time) AS first_time
        FROM stored
        WHERE (load_id, series_id) NOT IN (SELECT (load_id, series_id) FROM origins WHERE series_id = made_from)
        GROUP BY series_id
    ) AS remaining
    LEFT JOIN (
        SELECT DISTINCT series_id, valid_time
        FROM retired
        WHERE replaced_by IN (SELECT load_id FROM _store.load WHERE kind = 'drop')
    ) AS gone USING (series_id)
    GROUP BY series_id, first_time
) AS inputs ON inputs.series_id = o.made_from
WHERE own.load_id = o.load_id AND own.series_id = o.series_id AND ($is_retired OR (
    own.valid_time >= inputs.first_time
    AND coalesce(own.valid_time - to_seconds(o.period_seconds) >= inputs.last_dropped, true)
));
