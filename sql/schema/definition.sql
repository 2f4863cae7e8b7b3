-- One row per threshold, scheme, stratum or domain stored with `define`.
CREATE TABLE _store.definition (
    kind VARCHAR NOT NULL,  -- threshold, categories, stratum or domain
    name VARCHAR NOT NULL,
    variable VARCHAR,  -- NULL: every variable
    body VARCHAR,  -- a scheme's edges; a stratum's expression; a domain's box, GeoJSON or expression
    labels VARCHAR[],  -- a scheme's; for a domain, which of those three its body is
    position INTEGER NOT NULL  -- in the order that they were made
);
