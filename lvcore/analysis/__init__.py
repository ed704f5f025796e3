"""Exact statements about a system: equilibria, stability, bounds and signs."""
