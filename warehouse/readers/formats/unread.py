"""This module lists the formats that are known and not read, each with the way from it to a table."""

_SAVE = "Save it as xlsx or CSV"

UNREAD: dict[str, tuple[bytes, str]] = {
    "xls": (rb"\xd0\xcf\x11\xe0", f"an old or a password-protected Excel workbook. {_SAVE}"),
    "OpenDocument": (rb"PK\x03\x04.{26}mimetype.{0,40}application/vnd\.oasis", f"an OpenDocument file. {_SAVE}"),
    "BUFR": (
        rb".{0,256}?BUFR[\x00-\x08]..[\x02-\x04]",  # A bulletin's heading may come first.
        "BUFR, which is not read. Make a table of it with pdbufr (read_bufr) or ecCodes (bufr_filter), and load that",
    ),
    "R": (
        rb"RD[ABX][23]\n|[XB]\n\x00\x00\x00[\x02\x03]",
        "R data, which is not read. In R, save the table with write.csv() or arrow::write_parquet(), and load that",
    ),
    "DuckDB": (rb".{8}DUCK[\x00-\x7f]\x00", "a DuckDB database. Copy its table to Parquet, and load that"),
    "Arrow": (rb"ARROW1\x00|FEA1", "an Arrow or Feather file. Save it as Parquet, as polars.read_ipc() allows"),
    "pickle": (rb"\x80[\x02\x03][c}\](]|\x80[\x04\x05]\x95", "a Python pickle. Save its table as Parquet or CSV"),
    "NumPy": (rb"\x93NUMPY", "a NumPy array, which has no times. Save it with its times as CSV or NetCDF"),
    "MATLAB": (rb"MATLAB \d\.\d MAT-file", "a MATLAB file. Save its table with writetable(), and load that"),
    "SPSS": (rb"\$FL[23]@\(#\)", f"an SPSS file. {_SAVE}"),
    "Stata": (rb"<stata_dta>", f"a Stata file. {_SAVE}"),
    "SAS": (rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", f"a SAS data set. {_SAVE}"),
    "Access": (rb"\x00\x01\x00\x00Standard (Jet|ACE)", "an Access database. Export its table as CSV, and load that"),
    "HEC-DSS": (rb"ZDSS", "a HEC-DSS file. Export its series as CSV with HEC-DSSVue, and load that"),
    "HDF4": (rb"\x0e\x03\x13\x01", "HDF4. Convert it to NetCDF with h4tonccf or gdal_translate, and load that"),
    "TIFF": (rb"II[*+]\x00|MM\x00[*+]", "a TIFF image. Convert a GeoTIFF to NetCDF with gdal_translate, and load that"),
    "shapefile": (rb"\x00\x00\x27\x0a", "a shapefile. Export its table as CSV with ogr2ogr, and load that"),
    "7z or RAR": (rb"7z\xbc\xaf|Rar!\x1a|\x1f\x9d|\x04\x22\x4d\x18", "packed as 7z, RAR, Z or LZ4. Unpack it first"),
    "PDF": (rb"%PDF-", "a PDF document, not a table"),
    "image": (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image, not a table"),
    "HTML": (
        rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)",
        "a web page, as a failed download often is. If it shows a table, save that as CSV",
    ),
    "XML": (
        rb"(\xef\xbb\xbf)?\s*<(\?xml|[\w:]+\s+xmlns)",
        "XML of a kind that is not read: only Delft-FEWS PI time series are. Ask its source for CSV or JSON",
    ),
}
"""By name: a regular expression for the first bytes, and the words that follow "FILE is"."""
