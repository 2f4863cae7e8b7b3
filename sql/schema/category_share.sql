-- Derived. One row per model, source and category of each scheme in their rollup: what weighted skill weights it by.
CREATE TABLE _store.category_share (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    scheme VARCHAR NOT NULL,
    category INTEGER NOT NULL,  -- from 0
    share DOUBLE,  -- of the observations, as `--frequencies archive` has it; NULL where they are not known
    ordered_categories INTEGER  -- the scheme's size; NULL if its labels have no order
);
