"""Questions whose answers do not depend on how a file is stored: flags, the list of scores, diagrams and files."""

import json
import re

from tests.release.answers import frame
from tests.release.asking import json_table, printed
from tests.release.questions import DIAGRAMS

COMMANDS = (
    *("", "demo", "load", "score", "compare", "table", "plot", "report", "scores", "sql", "info", "loads", "undo"),
    *("drop", "check", "publish", "export", "define threshold", "define categories", "define stratum"),
    *("derive accumulation", "derive climatology", "derive area-mean", "derive coverage", "derive grid-mean"),
    *("spatial fss", "spatial cra"),
)
_OPTION = re.compile(r"^ {2,4}(--?[a-z][\w-]*(?:, --?[a-z][\w-]*)*)( \S)?", re.MULTILINE)


def _flags(command):
    def question(w):
        options = _OPTION.findall(printed(*command.split(), "--help"))
        return {flag: "takes a value" if value else "switch" for flags, value in options for flag in flags.split(", ")}

    return question


def _scores(w):
    text = printed("scores", "--format", "json")
    rows = {
        f"{row['family']} {row['score']}": {key: value for key, value in row.items() if value and key != "formula"}
        for row in json.loads(text)
    }
    return {"columns": json_table(text) | {"rows": []}, "rows": rows}


def _loads(w):
    return json_table(printed("loads", "--db", w.path, "--format", "json")) | {"rows": []}


def _check(w):
    """Which parts are checked follows the storage, so only the columns are kept."""
    return frame(w.check(repair=False).clear())


def _formats(w):
    query = ["sql", "SELECT station, lat FROM stations WHERE region = 'hill' ORDER BY ALL", "--db", w.path]
    answers = {"csv": printed(*query, "--format", "csv")}
    for suffix in ("parquet", "xlsx"):
        printed(*query, "-o", file := w.path.with_name(f"result.{suffix}"))
        answers[suffix] = file.read_bytes()[:4].hex()
    return answers


def _plot(w):
    png, svg = w.path.with_name("plot.png"), w.path.with_name("plot.svg")
    figure = w.plot("scatter", png, variable="drizzle")
    w.plot("scatter", output=svg, variable="drizzle")
    return {"class": type(figure).__name__, "png": png.read_bytes()[:4].hex(), "svg": b"<svg" in svg.read_bytes()}


def _report(w):
    file = w.path.with_name("report.html")
    written = w.report(file, "Types of weather", variable="weather")
    return {"returns the path": written == file, "has the title": "Types of weather" in file.read_text("utf-8")}


QUESTIONS = {f"flags of warehouse {command}": _flags(command) for command in COMMANDS} | {
    "scores": _scores,
    "columns of loads": _loads,
    "check": _check,
    "output formats": _formats,
    "plot": _plot,
    "report": _report,
    **DIAGRAMS,
}
