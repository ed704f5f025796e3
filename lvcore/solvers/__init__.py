"""Solutions in time: numerical runs, sweeps and series."""
