"""What needs a whole field at once: grids, interpolation, FSS and CRA. Plain arrays in, plain arrays out."""
