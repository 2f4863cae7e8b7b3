"""However a gridded file is damaged, it is read or refused, and never ends in a traceback."""

import netCDF4
import numpy as np
import pytest

from tests.data import gribs
from tests.data.sample_files import write_model_netcdf
from warehouse import WarehouseError
from warehouse.readers.formats import gridded, registry
from warehouse.request.loading import LoadRequest

ATTRIBUTES = (
    "units standard_name long_name bounds cell_methods coordinates grid_mapping calendar axis positive scale_factor "
    "add_offset missing_value valid_range valid_min flag_values _Unsigned ancillary_variables GRIB_stepType"
)
ODD = ["", "time", "rain", "lat: lon:", "days since", "hPa", 0, -1.5, np.array([1, 2, 3]), np.nan]


@pytest.fixture
def outcome(monkeypatch):
    """Reads a file's fields without storing them, which is where damage shows."""
    monkeypatch.setattr(gridded, "tables", lambda name, stem, format, fields, *rest: list(fields))
    monkeypatch.setattr("warehouse.readers.formats.cf.stations.table", lambda *arguments: None)

    def outcome(path):
        try:
            list(registry.tables(path, "forecasts", None, LoadRequest()))
        except WarehouseError as error:
            assert "\n" not in str(error)
            return "refused"
        return "read"

    return outcome


@pytest.mark.parametrize("edition", [1, 2])
def test_any_byte_of_a_grib_message(outcome, tmp_path, edition):
    keys = gribs.total(0, 6, template=11) if edition == 2 else gribs.at("isobaricInhPa", 850, step=6)
    whole = gribs.write(tmp_path / "m.grib", (keys, 1), edition=edition).read_bytes()
    places = range(8, len(whole)) if edition == 2 else range(11, 36)
    outcomes = set()
    for place in places:
        for byte in (3, 255):
            (tmp_path / "m.grib").write_bytes(whole[:place] + bytes([byte]) + whole[place + 1 :])
            outcomes.add(outcome(tmp_path / "m.grib"))
    assert outcomes == {"read", "refused"}


def test_any_attribute_of_a_netcdf_file(outcome, tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(150):
        with netCDF4.Dataset(path := write_model_netcdf(tmp_path / "m.nc"), "a") as file:
            for name in rng.choice(list(file.variables), 2):
                file[name].setncattr(rng.choice(ATTRIBUTES.split()), ODD[rng.integers(len(ODD))])
        outcomes.add(outcome(path))
    assert outcomes == {"read", "refused"}
