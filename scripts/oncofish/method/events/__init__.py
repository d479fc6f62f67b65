"""Step 4 of the paper: convert cells to sets of events."""
