"""An archive: forecasts and observations as partitioned Parquet, scored where they lie by DuckDB or Spark."""
