"""The CF conventions, applied to an xarray dataset: what its coordinates, times, grids and values mean."""
