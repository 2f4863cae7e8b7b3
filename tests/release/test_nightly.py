"""The loads that filled a release's warehouse go on filling it, now that files say more than their names."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.data import gribs
from tests.data.grids import grid, issued
from tests.release.conftest import python_of
from tests.store.state import problems
from warehouse import Warehouse

pytestmark = pytest.mark.xdist_group("release")

SCRIPT = """
import sys
from warehouse import Warehouse

w, night = Warehouse("w.duckdb"), sys.argv[1]
w.load("forecasts", f"upper{night}.nc", model="m")
w.load("observations", f"upper{night}.nc")
w.load("forecasts", f"model{night}.grib2", model="m")
w.load("observations", f"model{night}.grib2", map={"value": "q_850"})
w.load("observations", f"screen{night}.nc", period="1h")
w.load("pairs", f"totals{night}.csv", model="m", variable="sum", period="run" if night == "1" else None)
"""


def write_inputs(folder, night):
    upper = grid(np.full((2, 2), 280), first=night, name="t", units="K").assign_coords(
        level=((), 850, {"units": "hPa"})
    )
    issued(upper).to_netcdf(folder / f"upper{night}.nc")
    step = {"step": 24 * night}
    messages = [(gribs.at("isobaricInhPa", 850, "q", **step), 0.5), ({"shortName": "2t", **step}, 281)]
    gribs.write(folder / f"model{night}.grib2", *messages)
    screen = grid(np.full((2, 3), 280), gribs.LAT, gribs.LON, first=night, name="2t", units="K")
    screen.to_netcdf(folder / f"screen{night}.nc")
    totals = pd.DataFrame({"issue_time": f"2024-06-{10 * night}", "lead": [12, 24], "forecast": [1, 3], "observed": 1})
    totals.to_csv(folder / f"totals{night}.csv", index=False)


def test_a_second_night_doubles_the_pairs_of_the_first(tmp_path):
    w, found = Warehouse(tmp_path / "w.duckdb"), []
    for night, (python, environment) in enumerate([python_of(tmp_path / "release"), ([sys.executable], None)], 1):
        write_inputs(tmp_path, night)
        subprocess.run([*python, "-c", SCRIPT, str(night)], cwd=tmp_path, env=environment, check=True)
        found.append({variable: (n / night, me) for variable, n, me in w.score()["variable", "n", "me"].rows()})
    assert found[0] == found[1] == {"2t": (6, 1), "q_850": (6, 0), "sum": (2, 1), "t": (4, 0)}
    assert w.score(variable="t,q", group_by="level")["level"].to_list() == [850, 850]
    assert problems(w) == 0
