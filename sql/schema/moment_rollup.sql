-- Derived. One row per series, source, valid time and lead: the pairs of all places, reduced.
-- Moments are centred, so a large offset costs no precision. They are defined in statistics/moments.sql.
CREATE TABLE _store.moment_rollup (
    series_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    valid_time TIMESTAMP NOT NULL,
    lead_seconds INTEGER NOT NULL,
    valid_month INTEGER NOT NULL,
    pairs BIGINT NOT NULL,
    n BIGINT NOT NULL,  -- the pairs that have a single-valued forecast
    places UBIGINT,  -- a checksum of those pairs' places, to tell whether two models have the same cases
    mean_forecast DOUBLE,
    mean_observed DOUBLE,
    mean_error DOUBLE,
    mean_abs_error DOUBLE,
    mean_squared_error DOUBLE,
    var_forecast DOUBLE,
    var_observed DOUBLE,
    var_error DOUBLE,
    covariance DOUBLE,
    -- The rest is for ensembles and vectors. A statistic that can skip cases is kept with its own count, n_<name>.
    mean_crps DOUBLE,
    n_mean_crps BIGINT,
    mean_fair_crps DOUBLE,
    n_mean_fair_crps BIGINT,
    mean_variance DOUBLE,
    n_mean_variance BIGINT,
    mean_squared_vector_error DOUBLE,
    n_mean_squared_vector_error BIGINT
);
