"""What things are: variables, series, their kinds, thresholds, schemes and units. No SQL, and no I/O."""
