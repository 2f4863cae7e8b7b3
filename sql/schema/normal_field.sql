-- The fields of a climatology that was loaded in place: one row per variable, grid, part of the year and hour.
CREATE TABLE _store.normal_field (
    variable_id INTEGER NOT NULL,
    grid_id INTEGER NOT NULL,
    part INTEGER NOT NULL,  -- these two as formula.climate takes them
    hour INTEGER NOT NULL,
    recipe VARCHAR NOT NULL,  -- these two as in field.sql
    digest VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
