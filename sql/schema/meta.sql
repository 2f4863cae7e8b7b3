-- Facts about the file itself. `format_version` says which release's layout it has.
CREATE TABLE _store.meta (
    key VARCHAR NOT NULL,
    value VARCHAR NOT NULL
);
