-- Mark the derived rows among `marked`. Input `origins`: as origins.sql gives them. Input `stored`: that side's values.
-- In format 1 a derived value outlived its inputs. One older than all that are left counts as loaded, and stays.
UPDATE marked AS own
SET made_by = o.made_by, made_from = o.made_from
FROM origins AS o
LEFT JOIN (
    SELECT series_id, min(valid_time) AS first_time
    FROM stored
    WHERE (load_id, series_id) NOT IN (SELECT (load_id, series_id) FROM origins WHERE series_id = made_from)
    GROUP BY series_id
) AS inputs ON inputs.series_id = o.made_from
WHERE own.load_id = o.load_id AND own.series_id = o.series_id AND ($is_retired OR own.valid_time >= inputs.first_time);
