"""Comparing strategies on equal budgets and paired seeds."""
