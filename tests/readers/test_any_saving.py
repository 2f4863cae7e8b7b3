"""One table, saved in many ways, gives the same scores or a clear refusal."""

import gzip
import json
import random
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from tests.data import sample_files as samples
from warehouse import WarehouseError

NAMES = (
    ("station", "SID", "Station"),
    ("valid_time", "validdate", "VALID_TIME"),
    ("lead", "leadtime", "lead_time"),
    ("forecast", "fcst", "Fcst(mm)"),
    ("observed", "obs", "observation", "obs(mm)"),
)
TIMES = (
    datetime.isoformat,
    lambda t: f"{t:%Y-%m-%dT%H:%MZ}",
    lambda t: f"{t + timedelta(hours=10):%Y-%m-%dT%H:%M}+10:00",
    lambda t: f"{t:%Y%m%d%H}",
    lambda t: f"{t:%d.%m.%Y %H:%M}",
    lambda t: f"{t:%d/%m/%Y %H:%M}",
    lambda t: f"{t:%m/%d/%Y %H:%M}",
    lambda t: f"{t:%d-%b-%Y %H:%M}",
    samples.unix,
)
LEADS = (int, "{}h".format, "+{}".format, "PT{}H".format, lambda hours: f"{hours * 60}min")
CONTAINERS = ("csv", "csv", "csv", "csv.gz", "txt", "xlsx", "json", "jsonl", "parquet")


def table(rng):
    """Half of the tables end before the 13th, which leaves the order of day and month open."""
    days, rows = rng.choice([(2, 3, 11), (2, 3, 21)]), []
    for station in ("007", "7", "Tromsø"):
        for valid in (datetime(2024, 1, day, hour) for day in days for hour in (0, 12)):
            observed = round(rng.uniform(0, 20), 2)
            for lead in (6, 24):
                rows.append(
                    (station, valid, lead, None if rng.random() < 0.1 else round(rng.uniform(0, 20), 2), observed)
                )
    rng.shuffle(rows)
    return rows


def save_text(path, rows, rng):
    blanks = path.suffix == ".txt" and all(str(cell) and " " not in str(cell) for row in rows for cell in row)
    separator = "  " if blanks else rng.choice([",", ";", "\t", " , "])
    mark = rng.choice(".,") if separator == ";" else "."
    lines = [separator.join(str(x).replace(".", mark) if isinstance(x, float) else str(x) for x in row) for row in rows]
    lines.insert(rng.randint(1, len(lines)), "")
    above = rng.choice([[], ["# exported, by hand"], ["Verification of January", ""]])
    data = rng.choice(["\n", "\r\n"]).join(above + lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    path.write_bytes(gzip.compress(data) if path.suffix == ".gz" else data)


def save(path, rows, rng):
    header, time, lead = [rng.choice(names) for names in NAMES], rng.choice(TIMES), rng.choice(LEADS)
    typed = path.suffix in (".parquet", ".json", ".jsonl")
    gap = rng.choice([None, -999.0] if typed else ["", "NA", "NaN", -999, -9999])
    order = rng.sample(range(5), 5)
    cells = [header] + [(s, time(t), lead(h), gap if f is None else f, o) for s, t, h, f, o in rows]
    cells = [[row[i] for i in order] for row in cells]
    records = [dict(zip(cells[0], row, strict=True)) for row in cells[1:]]
    match path.suffix:
        case ".xlsx":
            samples.write_workbook(path, {"Data": rng.choice([[], [["Title"], []]]) + cells})
        case ".json":
            path.write_text(json.dumps(records))
        case ".jsonl":
            path.write_text("\n".join(map(json.dumps, records)))
        case ".parquet":
            pd.DataFrame(records).to_parquet(path)
        case _:
            save_text(path, cells, rng)
    return time


@pytest.mark.parametrize("seed", range(18))
def test_any_way_of_saving_gives_the_same_scores_or_a_clear_refusal(w, db, tmp_path, seed):
    rng = random.Random(seed)
    rows, path = table(rng), tmp_path / f"saved.{CONTAINERS[seed % len(CONTAINERS)]}"
    time = save(path, rows, rng)
    try:
        w.load("pairs", path, model="m", variable="rain")
    except WarehouseError as error:
        in_doubt = time in TIMES[4:7] and max(row[1].day for row in rows) <= 12
        assert in_doubt, error
        assert path.name in str(error) and "--date-format" in str(error)
        assert not db.exists()
        return
    cases = sorted(row for row in rows if row[3] is not None)
    assert w.sql("SELECT station, valid_time, lead, forecast, observed FROM pairs ORDER BY ALL").rows() == cases
    errors = np.array([f - o for *_, f, o in cases])
    expected = (len(errors), errors.mean(), np.sqrt(np.mean(errors**2)))
    assert w.score().select("n", "me", "rmse").row(0) == pytest.approx(expected)
