-- One row per --keep column and load. A column is numeric if it was so in every load.
CREATE TABLE _store.kept_column (
    name VARCHAR NOT NULL,
    is_numeric BOOLEAN NOT NULL,
    load_id INTEGER NOT NULL
);
