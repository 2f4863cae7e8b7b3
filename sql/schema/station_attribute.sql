-- One row per station and attribute. _store.station_detail is this table with a column per name.
CREATE TABLE _store.station_attribute (
    place_id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    value VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
