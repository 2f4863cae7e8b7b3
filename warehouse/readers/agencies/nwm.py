"""The National Water Model's output at river reaches and lakes: a NetCDF file for each time and member."""

from typing import Any


def model_of(dataset: Any) -> str | None:
    """The name of the run's configuration, if this is such a file. The file's own name changes with every time."""
    if "feature_id" not in dataset.dims or "model_output_valid_time" not in dataset.attrs:
        return None
    return "_".join(filter(None, ("nwm", str(dataset.attrs.get("model_configuration", "")))))


def as_cf(dataset: Any) -> Any:
    """The member is an attribute. A stream's order and a lake's type describe the place, and are no values."""
    dataset = dataset.set_coords([name for name in ("order", "reservoir_type") if name in dataset.data_vars])
    if (member := dataset.attrs.get("ensemble_member_number")) is not None:
        dataset = dataset.assign_coords(member=((), int(member), {"standard_name": "realization"}))
    return dataset
