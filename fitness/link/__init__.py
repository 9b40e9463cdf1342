"""A wireless link between loops, as a problem for the optimiser."""
