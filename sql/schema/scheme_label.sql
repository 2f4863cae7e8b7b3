-- Derived. One row per variable and category of each scheme in its rollup, so that views can name it.
CREATE TABLE _store.scheme_label (
    variable_id INTEGER NOT NULL,
    scheme VARCHAR NOT NULL,
    category INTEGER NOT NULL,
    label VARCHAR NOT NULL,
    low DOUBLE,  -- the lowest value in the category; NULL if the scheme has no edges
    high DOUBLE  -- the lowest value above it
);
