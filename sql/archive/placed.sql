-- One series of an archive with its ids, as _store.forecast and _store.observation have them.
-- Input `series`: as series.sql gives it.
SELECT $id AS series_id, pl.place_id, r.*, formula.valid_month(r.valid_time) AS valid_month
FROM series AS r
JOIN _store.place AS pl ON pl.station = r.station;
