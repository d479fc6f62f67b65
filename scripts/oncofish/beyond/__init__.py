"""What goes beyond the paper: clones, patients, lineage trees, cohorts, simulated tumours."""
