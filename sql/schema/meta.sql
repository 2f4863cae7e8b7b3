-- Facts about the file itself. `format_version` says which release's layout it has, `revision` is new after every
-- change, and `compacted` is the last load that can no longer be undone.
CREATE TABLE _store.meta (
    key VARCHAR NOT NULL,
    value VARCHAR NOT NULL
);
