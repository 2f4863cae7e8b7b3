-- One row per date and label, such as a weather regime. _store.date_detail has a column per name.
CREATE TABLE _store.date_label (
    date DATE NOT NULL,
    name VARCHAR NOT NULL,
    value VARCHAR NOT NULL,
    load_id INTEGER NOT NULL
);
