-- Derived. One row per domain of polygons, and place in it. Boxes and expressions are evaluated as they are needed.
CREATE TABLE _store.domain_place (
    domain VARCHAR NOT NULL,
    place_id INTEGER NOT NULL
);
