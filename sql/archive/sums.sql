-- One variable's sums in an archive, with the columns of _store.sums that requests read.
-- Input `files`: as export/sums.sql writes them. The sums of a series whose folder is gone are left out.
WITH numbered AS (
    SELECT
        CAST(CASE WHEN s.model IS NULL THEN $source ELSE $model END AS INTEGER) AS series_id,
        CAST($source AS INTEGER) AS source_id,
        coalesce(pl.place_id, 0) AS place_id,
        CAST(s.lead * 3600 AS INTEGER) AS lead_seconds,
        formula.valid_month(s.valid_time) AS valid_month,
        s.* EXCLUDE (model, source, station, lead)
    FROM files AS s
    LEFT JOIN _store.place AS pl ON pl.station = s.station
)

SELECT *
FROM numbered
WHERE series_id IS NOT NULL AND source_id IS NOT NULL;
