"""Formulas, and the systems of equations made of them."""
