-- One row per rain system stored by `spatial cra --store`. A load that changes its field deletes it.
CREATE TABLE _store.cra_system (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,
    selection VARCHAR NOT NULL,  -- the filters that left cells out; empty for whole fields
    threshold VARCHAR NOT NULL,
    system INTEGER NOT NULL,
    status VARCHAR NOT NULL,
    n BIGINT NOT NULL,
    dx INTEGER,
    dy INTEGER,
    mse_total DOUBLE NOT NULL,
    mse_displacement DOUBLE NOT NULL,
    mse_volume DOUBLE NOT NULL,
    mse_pattern DOUBLE NOT NULL,
    area_forecast BIGINT NOT NULL,
    area_observed BIGINT NOT NULL,
    volume_forecast DOUBLE NOT NULL,
    volume_observed DOUBLE NOT NULL,
    mean_forecast DOUBLE,
    mean_observed DOUBLE,
    peak_forecast DOUBLE,
    peak_observed DOUBLE,
    grid_row INTEGER NOT NULL,
    grid_column INTEGER NOT NULL
);
