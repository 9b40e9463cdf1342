"""Choosing a matching ladder: the kinds, order and values of its parts."""
