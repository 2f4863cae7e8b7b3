-- One row per series, place, member and range of time, as a file stated it: a run total, or a bucket.
-- Only a series that has come over other periods than its variable's is here. Its forecasts or observations are then
-- all made from these rows, and made again when one of them changes.
CREATE TABLE _store.time_range (
    series_id INTEGER NOT NULL,
    place_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,  -- its end
    lead_seconds INTEGER NOT NULL,  -- 0 for an observation
    start_time TIMESTAMP NOT NULL,
    slot INTEGER NOT NULL,  -- 0 unless it is a member's
    value DOUBLE NOT NULL,
    kept VARCHAR,
    carried BOOLEAN NOT NULL,  -- whether it was stored before its series came here. Such a row is used last
    only_added BOOLEAN NOT NULL,  -- a total that outlived a drop. Taking it away would bring back what was dropped
    load_id INTEGER NOT NULL
);
