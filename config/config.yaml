# What plain `snakemake` runs. README.md in this folder describes every key.

# Your files, folders or archives. With none named, the simulated example runs.
inputs: []

seed: 1
