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

# Here rather than in the rules, where they would slow the planning of every local run.
groups:
  read: sample
  smooth: sample
  fit: sample
  associations: sample
  plan: sample
  simulate: sample
  check: sample
  convert: sample
  trees: sample
  lineage: sample
  clones: sample
  figures: sample
  summary: sample
  patient: patient
  patient_figure: patient
  patient_sample_figure: patient
  cohort: cohort
  cohort_figures: cohort
  report: cohort
  paper_measure: paper
  paper: paper

# Name yours, or leave these to the cluster's defaults:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: short
