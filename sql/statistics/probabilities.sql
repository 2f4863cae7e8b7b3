-- The sums that scores of probabilities are made from.
-- Input `cases`: a forecast probability and an outcome, which is 0, 1 or an observed probability.
SELECT
    sum(outcome) AS events,
    sum(outcome * outcome) AS event_squares,
    sum(probability) AS probabilities,
    sum((probability - outcome) * (probability - outcome)) AS squared_errors,
    sum((reference_probability - outcome) * (reference_probability - outcome)) AS reference_squared_errors,
    sum(reference_probability * (1 - outcome)) AS reference_false_alarms,
    sum((1 - reference_probability) * outcome) AS reference_misses,
    sum(formula.log_losses(probability, 1, outcome)) AS log_losses
FROM cases;
