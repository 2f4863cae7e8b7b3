-- One row per model and variable, and per observation source and variable.
CREATE TABLE _store.series (
    series_id INTEGER NOT NULL,
    variable_id INTEGER NOT NULL,
    side VARCHAR NOT NULL,  -- forecast or observation
    name VARCHAR NOT NULL,  -- the model or the source
    kind VARCHAR NOT NULL,
    -- What `value` holds: value, category, yes/no, probability (observed), ensemble (the mean of the members),
    -- vector (its length), or distribution (nothing: the forecasts are only probabilities or quantiles).
    event VARCHAR,  -- for yes/no and probability: the threshold they refer to, where it was named
    product VARCHAR,  -- value or ensemble mean, where its files said which
    states_period BOOLEAN NOT NULL,  -- if not, its values are over whatever period the variable has
    storage VARCHAR NOT NULL,  -- rows, fields (left in their files) or sums (another tool's)
    resolution VARCHAR,  -- of the grids that its values were taken from, to stations or to another grid
    load_id INTEGER NOT NULL
);
