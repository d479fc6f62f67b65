"""Step 5 of the paper: oncogenetic trees over events."""
