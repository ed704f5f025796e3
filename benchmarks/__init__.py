"""Speed, measured through the public functions. Run with ``make bench``."""
