"""Runs: a run file goes in, and a run folder that can be resumed comes out."""
