-- The files that `update` has loaded: one row per file and way to read it.
CREATE TABLE _store.loaded_file (
    feed VARCHAR NOT NULL,  -- a digest of the kind and the options of its [[load]] table
    name VARCHAR NOT NULL,  -- its path, from the recipe's folder
    signature STRUCT(size BIGINT, modified BIGINT, changed BIGINT) NOT NULL,  -- while it stays, the file is not read
    digest VARCHAR NOT NULL,  -- of its content
    setting VARCHAR NOT NULL,  -- a digest of whatever else decides what it gives, such as where the stations lie
    written BIGINT NOT NULL,  -- when that content was written, in nanoseconds since 1970
    ends_line BOOLEAN,  -- whether a text ends with a line break; NULL for other files
    series_ids INTEGER[] NOT NULL,  -- of the files that were loaded with it
    load_id INTEGER NOT NULL  -- the latest load once it was in, whose undoing makes the file new again
);
