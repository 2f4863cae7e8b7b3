-- Statistics whose pairs are not stored: those of fields read in place, and another tool's.
-- One row per model, source, valid time, lead, domain, family and bin. Each family fills its own columns.
-- A family's rows of one time and domain cover all its cases, so rows of different families are never added up.
CREATE TABLE _store.sums (
    series_id INTEGER NOT NULL,  -- the source's own, for the counts of an analysis that weighted skill needs
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,
    domain VARCHAR NOT NULL,  -- empty for all places
    place_id INTEGER NOT NULL,  -- 0, unless a table of counts is by station
    kept VARCHAR NOT NULL,  -- JSON: its --keep columns
    family VARCHAR NOT NULL,  -- as warehouse/model/sums.py lists them
    edges VARCHAR NOT NULL,  -- the threshold, or a scheme's edges; empty for a family or for labels without any
    weighted BOOLEAN NOT NULL,  -- by area
    n BIGINT NOT NULL,  -- 0 marks a domain that was looked at, and has no case
    total DOUBLE NOT NULL,  -- n, weighted

    -- errors, anomalies and gradients: as in statistics/moments.sql. One that can skip cases has a total of its own.
    mean_forecast DOUBLE,
    mean_observed DOUBLE,
    mean_error DOUBLE,
    mean_abs_error DOUBLE,
    mean_squared_error DOUBLE,
    var_forecast DOUBLE,
    var_observed DOUBLE,
    var_error DOUBLE,
    covariance DOUBLE,
    mean_crps DOUBLE,
    mean_fair_crps DOUBLE,
    total_mean_fair_crps DOUBLE,
    mean_variance DOUBLE,
    total_mean_variance DOUBLE,
    mean_squared_vector_error DOUBLE,
    mean_forecast_anomaly DOUBLE,
    mean_observed_anomaly DOUBLE,
    var_forecast_anomaly DOUBLE,
    var_observed_anomaly DOUBLE,
    anomaly_covariance DOUBLE,
    mean_gradient_error DOUBLE,
    mean_larger_gradient DOUBLE,

    -- events and categories: n pairs of one value from each side's category, or of two labels' codes.
    forecast DOUBLE,
    observed DOUBLE,
    scheme VARCHAR,
    forecast_category INTEGER,  -- from 0; for an event, 1 is above its edge
    observed_category INTEGER,

    -- probabilities: as in probability_rollup.sql.
    probability DOUBLE,
    events DOUBLE,
    event_squares DOUBLE,

    -- ranks: how many members lay below the observation and equalled it, and how many there were.
    below INTEGER,
    equal INTEGER,
    members INTEGER,

    -- fractions: as in fss_sum.sql, with `events` above.
    window_size INTEGER,
    sum_squared_difference DOUBLE,
    sum_squares DOUBLE,

    places BIGINT,  -- of fields: a checksum of the cells that have both values
    made_by VARCHAR,  -- of fields: a digest of their values and of the definitions. Of MET's lines: their method
    load_id INTEGER  -- 0 for fields, whose sums follow their index
);
