-- One row per named position in a series, numbered from 1.
-- A label names a code in `value`. Any other kind, such as a member or a quantile, names an element of `parts`.
CREATE TABLE _store.slot (
    series_id INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
