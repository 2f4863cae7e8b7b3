-- One row per variable. All its forecasts and observations are stored in these units, and over this period.
-- A part of its meaning is NULL while no load has stated it.
CREATE TABLE _store.variable (
    variable_id INTEGER NOT NULL,
    variable VARCHAR NOT NULL,
    units VARCHAR,
    period_seconds INTEGER,  -- -1 since the start of the run; a multiple of 2629746 for so many calendar months
    direction BOOLEAN NOT NULL,
    scheme VARCHAR,  -- the categories that its labels or probabilities were loaded with
    parameter VARCHAR,  -- NULL where it is the variable's name
    level_type VARCHAR,
    level DOUBLE,  -- hPa for pressures, metres for heights and depths
    level_end DOUBLE,  -- a layer's other bound
    statistic VARCHAR,  -- in time: instant, sum, mean, minimum, maximum, or another that a file names
    level_assumed BOOLEAN NOT NULL,  -- whether some of its values came without that level
    period_given BOOLEAN NOT NULL,  -- whether a load gave its period with --period, after which it stays
    load_id INTEGER NOT NULL
);
