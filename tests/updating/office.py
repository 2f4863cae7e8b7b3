"""A folder with a recipe, to which synthetic files keep coming."""

import os
from datetime import datetime, timedelta
from itertools import count

from warehouse import Warehouse

START = datetime(2024, 1, 30)
LOADS = """
db = "wx.duckdb"

[[load]]
kind = "observations"
files = "gauges/*.csv"
variable = "rain"
period = "12h"

[[load]]
kind = "forecasts"
files = "model"
model = "nwp"
variable = "rain"
period = "12h"
"""
DAILY = """
[[derive]]
what = "accumulation"
variable = "rain"
period = "24h"
at = 0
"""


def time_of(day, hour=0):
    return f"{START + timedelta(days=day, hours=hour):%Y-%m-%d %H:%M}"


class Office:
    def __init__(self, folder):
        self.folder, self.recipe, self._seconds = folder, folder / "warehouse.toml", count(1_700_000_000)
        self.w = Warehouse(folder / "wx.duckdb")
        self.write("warehouse.toml", LOADS)
        (folder / "model").mkdir()

    def write(self, name, text, written=None):
        """Each file is written a second after the last, unless `written` says when."""
        (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        os.utime(path, (when := written or next(self._seconds), when))
        return path

    def add(self, tables):
        self.write("warehouse.toml", self.recipe.read_text("utf-8") + tables)

    def gauges(self, day, values=(1, 2), name=None, station="a", **how):
        """The totals that end at noon of this day, and every 12 hours after."""
        rows = "".join(f"{station},{time_of(day, 12 * step)},{value}\n" for step, value in enumerate(values, 1))
        return self.write(name or f"gauges/{day:02}.csv", "station,valid_time,value\n" + rows, **how)

    def run(self, day, values=(2, 2)):
        rows = "".join(f"a,{time_of(day)},{12 * step},{value}\n" for step, value in enumerate(values, 1))
        return self.write(f"model/{day:02}.csv", "station,issue_time,lead,value\n" + rows)

    def night(self, day):
        self.gauges(day)
        self.run(day)

    def update(self, **options):
        return Warehouse().update(self.recipe, **options)

    def observed(self, variable="rain"):
        query = f"SELECT value FROM observations WHERE variable = '{variable}' ORDER BY valid_time"
        return self.w.sql(query)["value"].to_list()
