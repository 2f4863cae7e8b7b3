-- Derived. One row per variable: the number about which the error_moments view sums squares.
CREATE TABLE _store.origin (
    variable_id INTEGER NOT NULL,
    origin DOUBLE NOT NULL
);
