"""What the Snakemake workflow needs around its rules: config, samples, downloads."""
