"""This package knows the files of particular agencies and programs, so that they load without options.

Each module only says what the columns mean, with the help of `reshaping`; the rest is done as for any table. One with a
`read` is a format of its own, in `formats.registry`. One with an `apply` recognises its tables by their columns, in
whatever format they come. `nwm` serves the NetCDF reader.
"""

from warehouse.readers.agencies import ghcn, hubverse, wres

CONVENTIONS = (hubverse.apply, wres.apply, ghcn.apply)
