-- One row per variable that has a climatology: how it is cut into climates, and where it came from.
CREATE TABLE _store.climatology_plan (
    variable_id INTEGER NOT NULL,
    by_station BOOLEAN NOT NULL,
    year_part VARCHAR,  -- day, ordinal (day of the year), month, season or quarter; NULL for the whole year
    by_hour BOOLEAN NOT NULL,
    derived BOOLEAN NOT NULL,  -- from stored observations, per source; otherwise loaded, for all sources
    description VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
