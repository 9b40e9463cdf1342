"""Families of loops, each a map from a few numbers between 0 and 1 to a wire's centre line."""
