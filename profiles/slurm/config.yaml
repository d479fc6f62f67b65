# Each sample is one SLURM job, as are each patient and the cohort. See docs/cluster.md.
executor: slurm
jobs: 200
# The most cores that one SLURM job asks for; a sample's simulations share them.
cores: 4
local-cores: 1
# A rule asks for twice the memory and time on each new attempt.
retries: 2
keep-going: true
rerun-incomplete: true
latency-wait: 30

# The groups are derived from the rules. To put several samples into one submission:
# group-components:
#   sample: 10

# Name yours, or leave these to the cluster's defaults:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
