"""Planning a run, and starting Snakemake."""
