"""GRIB editions 1 and 2, through ecCodes: what a message's keys say of its grid, times, level and product."""
