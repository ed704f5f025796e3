"""Paper files, the check for each kind of claim, and the findings."""
