-- Derived. One row per series: its names, and what it gives by the table of kinds in warehouse/model/kinds.py.
CREATE TABLE _store.legend (
    series_id INTEGER NOT NULL,
    variable_id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    variable VARCHAR NOT NULL,
    parameter VARCHAR NOT NULL,
    level DOUBLE,
    level_type VARCHAR,
    level_end DOUBLE,
    units VARCHAR,
    event VARCHAR,  -- that its answers are about
    is_label BOOLEAN NOT NULL,
    is_ensemble BOOLEAN NOT NULL,
    gives_amount BOOLEAN NOT NULL,
    gives_angle BOOLEAN NOT NULL,
    gives_answer BOOLEAN NOT NULL,
    gives_vector BOOLEAN NOT NULL
);
