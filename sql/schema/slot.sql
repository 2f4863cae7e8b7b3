-- One row per named position in a series, numbered from 1.
-- A member, event, category, quantile or component names an element of `parts`; a label names a code in `value`.
CREATE TABLE _store.slot (
    series_id INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
