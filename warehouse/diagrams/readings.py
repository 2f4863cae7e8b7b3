"""What each diagram is called, and one line on how to read it."""

from typing import NamedTuple


class Reading(NamedTuple):
    title: str
    line: str


# fmt: off
READINGS = {name: Reading(*both) for name, both in {
    "scatter": ("Scatter", "Perfect forecasts lie on the diagonal. Lone points far from it are worth looking up."),
    "error": ("Error by value",
              "A tilt means that extremes are under-forecast; a fan, that errors grow with the value."),
    "timeseries": ("Time series",
                   "Look for jumps in the error, which mark changes of model or instrument, and for gaps."),
    "hydrograph": ("Runs over the observations",
                   "Each line is one run. Where they agree with each other and miss, the model is at fault."),
    "qq": ("Quantile against quantile",
           "On the diagonal, the forecasts have the observed distribution. The ends show the extremes."),
    "histogram": ("Histograms", "The forecasts should be spread as the observations are, and the errors around 0."),
    "quantiles": ("Quantiles", "Half of the cases lie between q25 and q75, and nine in ten between q05 and q95."),
    "box": ("Box plots", "A box off the zero line is a bias. Long whiskers are occasional large errors."),
    "conditional-quantiles": ("Conditional quantiles",
                              "What was observed after each forecast. The median should follow the diagonal."),
    "coverage": ("Coverage", "Orange has no pairs, and pale has few. Scores over such gaps are of other weather."),
    "outliers": ("Worst cases", "The largest errors. Check the observation first: many of these are faulty reports."),
    "score": ("Scores as lines", "Each line is a model. Errors should grow smoothly with the lead, and skill fall."),
    "profile": ("Profile", "Each line is a model, from the ground up."),
    "map": ("Map", "Places that stand out from their neighbours may be poorly represented, or faulty."),
    "scorecard": ("Scorecard", "Blue is better than the baseline and red is worse, on their common cases. "
                               "Without a mark, it could be luck."),
    "trend": ("Trend", "Progress is real where the trend's interval excludes 0."),
    "murphy": ("Murphy diagram", "A model whose curve is lower everywhere is better for every user."),
    "taylor": ("Taylor diagram",
               "The nearer a model lies to the star, the smaller its error once the bias is removed."),
    "contingency": ("Contingency table", "Rows are what happened, and columns what was forecast."),
    "hit-miss": ("Hits and misses", "On the left, how each observed category was forecast; on the right, how each "
                                    "forecast turned out."),
    "weighted-skill": ("Weighted skill",
                       "A model that loses much by weighting owes its plain score to the common categories."),
    "performance": ("Performance diagram",
                    "The upper right is perfect. Above the diagonal, the event is forecast too often."),
    "reliability": ("Reliability", "On the diagonal, 30% means 30%. Below it, the probabilities are too high."),
    "attributes": ("Attributes", "This is a reliability diagram: on the diagonal, 30% means 30%. Points in the shading "
                                 "add skill."),
    "roc": ("ROC", "The further a curve bows to the upper left, the better events are told from non-events."),
    "discrimination": ("Discrimination", "The less the two sets of bars overlap, the better."),
    "rank-histogram": ("Rank histogram", "Flat is calibrated. A U means too little spread, and a slope means a bias."),
    "pit": ("PIT histogram", "Flat is calibrated. High ends mean that the quantiles lie too close together."),
    "spread-skill": ("Spread against skill", "The spread should match the rmse of the mean."),
    "value": ("Economic value", "Users whose cost/loss ratio lies under a curve gain from following that forecast."),
    "fss": ("Skill by scale", "The forecast is useful at the scales where it is above the dashed line."),
    "cra": ("Rain systems", "The arrow runs from the observed system to the forecast one."),
}.items()}
# fmt: on
