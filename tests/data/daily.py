"""A few days of rain at one station, forecast a day ahead."""

import pandas as pd

from warehouse import WarehouseError

FIRST_DAY = pd.Timestamp("2023-09-01")


def days(values=None, variable="rain", station="Voss", **columns):
    """A row a day. Lists are columns, and None is a missing value."""
    frame = pd.DataFrame(columns if values is None else {"value": values, **columns})
    return frame.assign(variable=variable, station=station, valid_time=pd.date_range(FIRST_DAY, periods=len(frame)))


def members(*cases, **where):
    return days(**{f"mbr{number:03}": column for number, column in enumerate(zip(*cases, strict=True))}, **where)


def forecast(w, model, frame, **options):
    w.load("forecasts", frame, model=model, lead=24, **options)


def observe(w, source, frame, **options):
    w.load("observations", frame, source=source, **options)


def exported(w):
    """The options that send a request to an archive of the warehouse as it is now."""
    folder = w.path.with_name("archive")
    w.export(folder)
    return {"archive": str(folder)}


def routes(w):
    return {"default": {}, "scan": {"scan": True}, "archive": exported(w)}


def by(frame, key, column):
    assert frame[key].is_unique().all()
    return dict(frame.select(key, column).rows())


def given(request, column, caplog):
    """The values that a request gives for a column, none if it is refused; and all that was said."""
    caplog.clear()
    try:
        frame = request()
    except WarehouseError as error:
        return [], " ".join([*caplog.messages, str(error)])
    return frame[column].drop_nulls().to_list(), " ".join(caplog.messages)
