"""`warehouse derive`: new variables and references, computed from what is stored and kept as a load."""
