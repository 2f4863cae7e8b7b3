-- Derived. One row per category of each scheme in the rollup, so that views can name it.
CREATE TABLE _store.scheme_label (
    scheme VARCHAR NOT NULL,
    category INTEGER NOT NULL,
    label VARCHAR NOT NULL
);
