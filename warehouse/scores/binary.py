"""Scores of a yes/no table. The four counts are DOUBLE, so their products cannot overflow."""

import math

from warehouse.scores.score import NURMI, WILSON, Family, Score
from warehouse.scores.score import Question as Q

B = Family.BINARY
COUNTS = ("hits", "false_alarms", "misses", "correct_negatives")
OF_REFERENCE = ("reference_false_alarms", "reference_misses")
_FERRO = "Ferro and Stephenson (2011)"

SHORTHAND = {
    "cases": "hits + false_alarms + misses + correct_negatives",
    "events": "hits + misses",
    "non_events": "false_alarms + correct_negatives",
    "warnings": "hits + false_alarms",
    "climate_expense": "least(cost_loss, base_rate)",
    "determinant": "hits * correct_negatives - false_alarms * misses",
    "reference_expense": "(events - reference_misses + reference_false_alarms) * cost_loss + reference_misses",
}

# fmt: off
SCORES = (
    Score("hits", B, Q.EVENTS, "hits", "Events that were forecast.", "0 to n", None, NURMI),
    Score("false_alarms", B, Q.EVENTS, "false_alarms", "Forecast events that did not happen.", "0 to n", None, NURMI),
    Score("misses", B, Q.EVENTS, "misses", "Events that were not forecast.", "0 to n", None, NURMI),
    Score("correct_negatives", B, Q.EVENTS, "correct_negatives", "Non-events forecast as such.", "0 to n", None, NURMI,
          ("correct_rejections",)),
    Score("base_rate", B, Q.EVENTS, "events / nullif(cases, 0)",
          "How often the event happened.", "0 to 1", None, NURMI),
    Score("fbi", B, Q.EVENTS, "warnings / nullif(events, 0)",
          "Frequency bias: is the event forecast too often or too seldom?", "0 to inf", 1, NURMI,
          ("frequency_bias", "fbias", "bias"), guide=1),
    Score("pc", B, Q.EVENTS, "(hits + correct_negatives) / nullif(cases, 0)",
          "Proportion correct.", "0 to 1", 1, NURMI, ("accuracy",)),
    Score("pod", B, Q.EVENTS, "hits / nullif(events, 0)",
          "Probability of detection: what share of events was forecast?", "0 to 1", 1, NURMI, ("hit_rate",)),
    Score("miss_rate", B, Q.EVENTS, "misses / nullif(events, 0)",
          "What share of events was missed?", "0 to 1", 0, WILSON),
    Score("far", B, Q.EVENTS, "false_alarms / nullif(warnings, 0)",
          "False alarm ratio: what share of forecast events did not happen?", "0 to 1", 0, NURMI,
          ("false_alarm_ratio",)),
    Score("pag", B, Q.EVENTS, "hits / nullif(warnings, 0)",
          "Post agreement: what share of forecast events happened?", "0 to 1", 1, NURMI, ("success_ratio",)),
    Score("pofd", B, Q.EVENTS, "false_alarms / nullif(non_events, 0)",
          "False alarm rate: what share of non-events drew an alarm?", "0 to 1", 0, NURMI,
          ("false_alarm_rate",)),
    Score("csi", B, Q.EVENTS, "hits / nullif(hits + false_alarms + misses, 0)",
          "Critical success index: hits among the cases forecast or observed.", "0 to 1", 1, NURMI,
          ("ts", "threat_score")),
    # The usual (hits - chance) / (hits + false alarms + misses - chance), multiplied through by n so that an
    # undefined score has a denominator of exactly 0.
    Score("ets", B, Q.EVENTS, "determinant / nullif(determinant + (false_alarms + misses) * cases, 0)",
          "Equitable threat score: csi less the hits due to chance.", "-1/3 to 1", 1, NURMI, ("gss",), guide=0),
    Score("kss", B, Q.EVENTS, "pod - pofd",
          "Hanssen-Kuipers score: how well are events told from non-events?", "-1 to 1", 1, NURMI,
          ("tss", "pss", "hk"), guide=0),
    Score("hss", B, Q.EVENTS,
          "2 * determinant / nullif(events * (misses + correct_negatives) + warnings * non_events, 0)",
          "Heidke skill score: proportion correct, measured against chance.", "-1 to 1", 1, NURMI, ("heidke",),
          guide=0),
    Score("odds_ratio", B, Q.EXTREMES, "hits * correct_negatives / nullif(false_alarms * misses, 0)",
          "Odds of a hit over odds of a false alarm.", "0 to inf", math.inf, NURMI, ("or",)),
    Score("orss", B, Q.EXTREMES, "determinant / nullif(hits * correct_negatives + false_alarms * misses, 0)",
          "Odds ratio skill score (Yule's Q).", "-1 to 1", 1, NURMI, guide=0),
    Score("sedi", B, Q.EXTREMES,
          "CASE WHEN pod > 0 AND pod < 1 AND pofd > 0 AND pofd < 1 THEN "
          "(ln(pofd) - ln(pod) - ln(1 - pofd) + ln(1 - pod)) "
          "/ (ln(pofd) + ln(pod) + ln(1 - pofd) + ln(1 - pod)) END",
          "Symmetric extremal dependence index: skill that holds up for rare events.", "-1 to 1", 1,
          _FERRO, guide=0),
    Score("pc_ss", B, Q.SKILL,  # With weights, a perfect reference leaves rounding noise where 0 should be.
          "CASE WHEN reference_correct < cases * (1 - 1e-13) THEN "
          "(hits + correct_negatives - reference_correct) / (cases - reference_correct) END",
          "Skill in proportion correct over the reference.", "-inf to 1", 1, WILSON, guide=0),
    Score("value", B, Q.VALUE,
          "(climate_expense - (warnings * cost_loss + misses) / cases) / nullif(climate_expense - base_rate * "
          "cost_loss, 0)",
          "Economic value: the share of a perfect forecast's saving over climatology that is achieved.", "-inf to 1",
          1, NURMI, ("rev",), guide=0),
    Score("value_always", B, Q.VALUE, "(misses + correct_negatives - misses / cost_loss) / nullif(non_events, 0)",
          "Economic value for a user who would otherwise always protect.", "-inf to 1", 1, WILSON),
    Score("edi", B, Q.EXTREMES,
          "CASE WHEN pod > 0 AND pofd > 0 THEN (ln(pofd) - ln(pod)) / nullif(ln(pofd) + ln(pod), 0) END",
          "Extremal dependence index: skill that does not fade as the event gets rarer.", "-1 to 1", 1, _FERRO,
          guide=0),
    Score("seds", B, Q.EXTREMES,
          "CASE WHEN hits > 0 THEN ln(warnings / cases * base_rate) / nullif(ln(hits / cases), 0) - 1 END",
          "Symmetric extreme dependency score: as edi, and over-forecasting does not pay.", "-1 to 1", 1,
          "Hogan et al. (2009)", guide=0),
    Score("value_ss", B, Q.VALUE,
          "(reference_expense - warnings * cost_loss - misses) "
          "/ nullif(reference_false_alarms * cost_loss + reference_misses * (1 - cost_loss), 0)",
          "Economic value for a user who would otherwise follow the reference, such as persistence.", "-inf to 1", 1,
          NURMI, guide=0),
)
# fmt: on
