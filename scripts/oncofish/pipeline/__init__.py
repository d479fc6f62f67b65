"""What the Snakemake workflow needs around its rules: config, samples, downloads."""

# The variable that tells a job where the warm process of its run listens.
WARM_SOCKET = "ONCOFISH_WARM_SOCKET"
