"""Draft a paper file from the LaTeX source of a manuscript."""
