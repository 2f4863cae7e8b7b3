-- Arithmetic that several statements share. A statement calls formula.NAME(...), and the definition is written into it.
-- To run such a statement by hand, first run `CREATE SCHEMA formula` and this file.

-- Times

CREATE MACRO formula.valid_month(valid_time) AS
    CAST(12 * year(valid_time) + month(valid_time) - 1 AS INTEGER);

-- Calendar months from one time to a later one, rounded up.
CREATE MACRO formula.months_between(earlier, later) AS
    formula.valid_month(later) - formula.valid_month(earlier) + CAST(
        1440 * (day(later) - day(earlier)) + 60 * (hour(later) - hour(earlier)) + minute(later) - minute(earlier) > 0
        AS INTEGER
    );

-- The start of a period that ends at a time. A multiple of the mean month stands for so many calendar months.
CREATE MACRO formula.period_start(valid_time, period_seconds) AS
    CASE
        WHEN period_seconds % 2629746 = 0 THEN valid_time - to_months(CAST(period_seconds // 2629746 AS INTEGER))
        ELSE valid_time - to_seconds(period_seconds)
    END;

-- The same for a record's range, whose period is -1 if it starts with the run.
CREATE MACRO formula.range_start(valid_time, period_seconds, lead_seconds) AS
    CASE
        WHEN period_seconds = -1 THEN valid_time - to_seconds(lead_seconds)
        ELSE formula.period_start(valid_time, period_seconds)
    END;

-- The period in months, as a multiple of the mean one, of a range that is whole months; otherwise NULL.
CREATE MACRO formula.as_months(valid_time, period_seconds) AS
    CASE WHEN period_seconds >= 28 * 86400 THEN
        CASE
            WHEN day(valid_time) = 1 AND formula.period_start(valid_time, period_seconds)
                = valid_time - to_months(CAST(round(period_seconds / 2629746) AS INTEGER))
            THEN 2629746 * CAST(round(period_seconds / 2629746) AS INTEGER)
        END
    END;

-- The same time of day, on the latest day whose observation was in when the forecast was issued.
CREATE MACRO formula.persistence_time(valid_time, lead_seconds) AS
    valid_time - to_days(CAST(greatest(1, ceil(lead_seconds / 86400e0)) AS INTEGER));

-- Means. Equal values have exactly that value as their mean, so that it stays on their side of a threshold.

CREATE MACRO formula.mean(value) AS
    CASE WHEN min(value) = max(value) THEN min(value) ELSE favg(value) END;

CREATE MACRO formula.mean_of_all(value) AS
    CASE WHEN count(value) = count(*) THEN formula.mean(value) END;

CREATE MACRO formula.ensemble_mean(members) AS
    CASE WHEN list_min(members) = list_max(members) THEN list_min(members) ELSE list_aggregate(members, 'favg') END;

-- A computed number without the noise in its last digits: 1.9999999999999998 is 2.
CREATE MACRO formula.without_noise(value) AS
    CAST(printf('%.15g', value) AS DOUBLE);

-- The same for a sum or a difference, whose noise is that of the largest number that went into it.
CREATE MACRO formula.without_noise_of(value, largest) AS
    round(value, CAST(13 - ceil(log10(greatest(largest, 1e-200))) AS INTEGER));

-- Directions, in degrees

CREATE MACRO formula.bearing(sines, cosines) AS
    round(degrees(atan2(sines, cosines)) + 360, 9) % 360;

CREATE MACRO formula.mean_direction(angle, weight) AS
    formula.bearing(sum(weight * sin(radians(angle))), sum(weight * cos(radians(angle))));

CREATE MACRO formula.ensemble_mean_direction(members) AS
    formula.bearing(
        list_sum(list_transform(members, lambda member: sin(radians(member)))),
        list_sum(list_transform(members, lambda member: cos(radians(member))))
    );

-- The same direction, within (-180, 180] of another: 350 near 10 is -10.
CREATE MACRO formula.nearest_turn(angle, near) AS
    angle - 360 * ceil((angle - near - 180) / 360);

-- Members stay together around their mean, which moves to the turn nearest the observation. Turning each member
-- towards the observation would tear apart an ensemble that points the opposite way, and invent spread.
CREATE MACRO formula.turned_members(members, mean, observed) AS
    list_transform(members, lambda turned: formula.nearest_turn(turned, formula.nearest_turn(mean, observed)));

-- Grids

-- The box of size x size cells that a cell lies in, counted from the south-west corner, as the place of its middle
-- cell. NULL for a cell of another grid, or of an incomplete box at the north or east edge.
CREATE MACRO formula.box(place_id, first_place_id, height, width, size) AS
    CASE
        WHEN place_id >= first_place_id
            AND (place_id - first_place_id) // width // size < height // size
            AND (place_id - first_place_id) % width // size < width // size
        THEN first_place_id
            + ((place_id - first_place_id) // width // size * size + size // 2) * width
            + (place_id - first_place_id) % width // size * size + size // 2
    END;

-- The place of the next cell. NULL for a cell of another grid, or at the edge, which is not joined around the globe.
CREATE MACRO formula.cell_east(place_id, first_place_id, height, width) AS
    CASE
        WHEN place_id - first_place_id BETWEEN 0 AND height * width - 1 AND (place_id - first_place_id + 1) % width > 0
        THEN place_id + 1
    END;

CREATE MACRO formula.cell_north(place_id, first_place_id, height, width) AS
    CASE WHEN place_id - first_place_id BETWEEN 0 AND (height - 1) * width - 1 THEN place_id + width END;

-- A boundary belongs to its box, even after rounding to single precision. `east` may lie beyond 180.
CREATE MACRO formula.in_box(lat, lon, south, north, west, east) AS
    lat BETWEEN south - 1e-5 AND north + 1e-5 AND (lon - west + 1e-5 + 1080) % 360 <= east - west + 2e-5;

-- Climatologies. A climate is one station, part of the year and hour; 0, 0 and -1 stand for "any".

CREATE MACRO formula.climate(place_id, year_part, hour) AS
    1000000 * CAST(place_id AS BIGINT) + 100 * year_part + hour + 1;

-- The same from an archive's files, where a key that the climatology is not cut by is NULL.
CREATE MACRO formula.archived_climate(station, place, part_of_year, hour_of_day) AS
    formula.climate(
        CASE WHEN station IS NULL THEN 0 ELSE place END, coalesce(part_of_year, 0), coalesce(hour_of_day, -1)
    );

CREATE MACRO formula.day_of_year(valid_time) AS 100 * month(valid_time) + day(valid_time);
CREATE MACRO formula.ordinal_of_year(valid_time) AS dayofyear(valid_time);
CREATE MACRO formula.month_of_year(valid_time) AS month(valid_time);
CREATE MACRO formula.season_of_year(valid_time) AS month(valid_time) % 12 // 3 + 1;
CREATE MACRO formula.quarter_of_year(valid_time) AS quarter(valid_time);

-- The CRPS of a whole distribution, from the share of it at or below the observation and that share's partial mean.
CREATE MACRO formula.distribution_crps(observed, rank, partial_mean, mean, half_gini) AS
    CASE
        WHEN half_gini = 0 THEN abs(observed - mean)  -- A single value, which must score exactly 0 where it is right.
        ELSE observed * (2 * rank - 1) + mean - 2 * partial_mean - half_gini
    END;

-- SEEPS (Rodwell et al. 2010). Its matrix is the sum of one penalty for each edge between forecast and observation.
CREATE MACRO formula.edge_penalty(forecast, observed, edge, share_below) AS
    CASE
        WHEN forecast > edge AND observed <= edge THEN 1 / share_below
        WHEN forecast <= edge AND observed > edge THEN 1 / (1 - share_below)
        ELSE 0
    END;

CREATE MACRO formula.seeps_penalty(forecast, observed, dry, heavy, dry_share) AS
    (
        formula.edge_penalty(forecast, observed, dry, dry_share)
        + formula.edge_penalty(forecast, observed, heavy, 1 - (1 - dry_share) / 3)
    ) / 2;

-- Probabilities

-- The sum of (probability - outcome) squared over n cases that were given one probability.
CREATE MACRO formula.squared_errors(probability, n, events, event_squares) AS
    n * probability * probability - 2 * probability * events + event_squares;

-- -ln(probability) for so many cases. It is NaN, which no sum loses, if what happened was called impossible.
CREATE MACRO formula.surprise(probability, cases) AS
    CASE
        WHEN cases < 1e-9 THEN 0
        WHEN probability > 0 THEN cases * (0 - ln(probability))
        ELSE CAST('NaN' AS DOUBLE)
    END;

CREATE MACRO formula.log_losses(probability, n, events) AS
    formula.surprise(probability, events) + formula.surprise(1 - probability, n - events);

-- Quantiles and intervals

-- Aggregates: the values at and around a position from 0 in a sorted sample. `upto` counts the cases at or below each.
CREATE MACRO formula.value_below(value, upto, position) AS
    min(CASE WHEN upto > floor(position) THEN value END);

CREATE MACRO formula.step_above(value, upto, position) AS
    min(CASE WHEN upto > ceil(position) THEN value END) - formula.value_below(value, upto, position);

CREATE MACRO formula.interpolated(value, upto, position) AS
    formula.value_below(value, upto, position)
    + formula.step_above(value, upto, position) * any_value(position - floor(position));

-- The same as an edge between categories: a value that lies on it must not fall to one side by rounding.
CREATE MACRO formula.interpolated_edge(value, upto, position) AS
    CASE
        WHEN formula.interpolated(value, upto, position) = formula.value_below(value, upto, position)
            THEN formula.value_below(value, upto, position)
        ELSE formula.without_noise_of(
            formula.interpolated(value, upto, position),
            abs(formula.value_below(value, upto, position))
            + formula.step_above(value, upto, position) * (1 + any_value(position))
        )
    END;

CREATE MACRO formula.pinball_loss(forecast, observed, level) AS
    (observed - forecast) * (level - CAST(observed < forecast AS INTEGER));

-- The ends count as inside. They may be interpolated between members, so their last digits do not decide.
CREATE MACRO formula.covered(lower_end, upper_end, observed) AS
    CAST(
        observed BETWEEN lower_end - 1e-14 * (abs(lower_end) + abs(upper_end))
            AND upper_end + 1e-14 * (abs(lower_end) + abs(upper_end))
        AS DOUBLE
    );

-- `below` and `above` are the probabilities that the interval leaves outside, on each side.
CREATE MACRO formula.interval_penalty(lower_end, upper_end, observed, below, above) AS
    CASE
        WHEN observed < lower_end THEN (lower_end - observed) / below
        WHEN observed > upper_end THEN (observed - upper_end) / above
        ELSE 0
    END;

-- The value nearest the forecast that an observation given as an interval allows.
CREATE MACRO formula.nearest_within(forecast, observed, bounds) AS
    least(greatest(forecast, coalesce(bounds[1], observed)), coalesce(bounds[2], observed));

-- Loads

-- The --keep columns of two rows, as JSON. Where both have a column, the second's value stays.
CREATE MACRO formula.merged_kept(first_kept, second_kept) AS
    CASE
        WHEN first_kept IS NULL THEN second_kept
        WHEN second_kept IS NULL THEN first_kept
        ELSE CAST(json_merge_patch(first_kept, second_kept) AS VARCHAR)
    END;

-- A value as it is stored, where what is missing is NULL.
CREATE MACRO formula.without_nan(value) AS
    CASE WHEN NOT isnan(value) THEN value END;

-- An arriving value is NULL when the load does not mention it, and NaN when the load gives it as missing.
CREATE MACRO formula.revised(arriving, stored) AS
    CASE WHEN arriving IS NULL THEN stored WHEN NOT isnan(arriving) THEN arriving END;

-- A value in other units. It is rounded, so that 283.25 K becomes 10.1 and meets a threshold of 10.1 as it should.
CREATE MACRO formula.converted(value, scale, shift, digits) AS
    CASE WHEN scale = 1 AND shift = 0 THEN value ELSE round(value * scale + shift, digits) END;

-- Whether two values differ by more than a share of their size. A missing one differs from any number.
CREATE MACRO formula.differs(a, b, tolerance) AS
    coalesce(abs(a - b) > tolerance * (1 + abs(b)), (a IS NULL) <> (b IS NULL));

-- Macros over a list of a group's rows

-- The first row of each run r, in a list that is sorted by it.
CREATE MACRO formula.peaks(sorted) AS
    list_filter(sorted, lambda own, i: i = 1 OR sorted[i - 1].r IS DISTINCT FROM own.r);

-- Each size of ensemble with each of its gaps.
CREATE MACRO formula.gaps(sizes) AS
    flatten(list_transform(list_distinct(sizes), lambda m: list_transform(range(m + 1), lambda g: [m, g])));

-- Measures: aggregates over the rows of the summable views

-- The sum of a column, unless some rows lack it.
CREATE MACRO formula.whole_sum(amount) AS
    CASE WHEN count(amount) = count(*) THEN sum(CAST(amount AS DOUBLE)) END;

CREATE MACRO formula.mean_of(total, n) AS
    sum(total) / nullif(sum(n), 0);

-- What remains of a constant series is the rounding error of its sums, and counts as 0.
CREATE MACRO formula.variance_of(squares, total, n) AS
    CASE
        WHEN formula.mean_of(squares, n) * (1 - 1e-13) <= power(formula.mean_of(total, n), 2) THEN 0
        ELSE formula.mean_of(squares, n) - power(formula.mean_of(total, n), 2)
    END;

-- The cases of a table's cells whose category on one side lies between two numbers.
CREATE MACRO formula.cases_between(category, n, low, high) AS
    list_sum(list_transform(
        list(struct_pack(c := category, w := CAST(n AS DOUBLE))),
        lambda cell: CASE WHEN cell.c BETWEEN low AND high THEN cell.w ELSE 0 END
    ));

-- Both sums are taken in one order, so that a category which has all the cases has a share of exactly 1.
CREATE MACRO formula.margin(category, n, k) AS
    formula.cases_between(category, n, k, k) / nullif(formula.cases_between(category, n, 1, 2147483647), 0);

-- The share of cases in which two sides would agree by chance: the sum of the products of their margins.
CREATE MACRO formula.chance(one_side, other_side, n) AS
    CASE WHEN count(n) = count(*) THEN list_sum(list_transform(
        range(1, max(other_side) + 1), lambda k: formula.margin(one_side, n, k) * formula.margin(other_side, n, k)
    )) END;

-- Among the cases observed in some categories, the share that was forecast above category k.
CREATE MACRO formula.share_above(forecast_index, observed_index, n, low, high, k) AS
    list_sum(list_transform(
        list(struct_pack(f := forecast_index, o := observed_index, w := CAST(n AS DOUBLE))),
        lambda cell: CASE WHEN cell.o BETWEEN low AND high AND cell.f > k THEN cell.w ELSE 0 END
    )) / nullif(formula.cases_between(observed_index, n, low, high), 0);
