"""Plots, notebook helpers, the explorer and the referee report."""
