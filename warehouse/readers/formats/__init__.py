"""This package reads files of every format into `Table`s.

`finding` lists the files that a load names, and `packing` unpacks them. `registry` recognises each file by its content
and calls its reader: `delimited`, `jsontext`, `parquet`, `workbook`, `harp`, `met`, `netcdf`, `grib`, or one of
`agencies`. `unread` has the formats that it refuses by name. `frames` reads objects in memory.

The other modules serve those readers: `lines` decodes text, `header` finds the header row, `remarks` reads the metadata
around it, `nesting` flattens JSON, `verif` knows verif's text and NetCDF layouts, `cf` knows the CF conventions, and
`gridded` turns gridded fields into rows. For those, `field` defines the `Field`, `placing` finds its grid, `winds`
turns its components, and `orography` reads the model's height.

To add a format, write a module with a `read` like that of `parquet`, and add a `Format` to `registry.FORMATS`.
"""

from warehouse.readers.formats.finding import expand
from warehouse.readers.formats.registry import tables

__all__ = ["expand", "tables"]
