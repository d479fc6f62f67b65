# The tumour of Tsourakakis 2013, with its genes, its m, its chain and its conversion.
# Counted by Heselmeyer-Haddad et al., Am J Pathol 181:1807 (2012), and distributed with FISHtrees,
# Chowdhury et al., Bioinformatics 29:i189 (2013). Cite both.
dataset:
  addresses:
    - https://ftp.ncbi.nlm.nih.gov/pub/FISHtrees/data
    - https://raw.githubusercontent.com/helloimlixin/BE562-Final-Project/8afac85909e1d807ebd3276c674f301e2eca5988
  files:
    - name: breast_cancer_data_filtered.tar
      sha256: e723ba70842cffaa7e79cf520bd40808db0ae726a09f6f1a291802a347d58c6c
      samples: [B2_DCIS]

paper: true
analyses: [paper, lineage]
lineage:
  events: [gene]
only: [B2_DCIS]
genes: [COX2, MYC, CCND1, CDH1, p53, ZNF217]

clones:
  # No nucleus in the public file is normal in every column.
  filtered: true

smooth:
  # The paper's literal rule is `add-one`, which drowns 76 real cells in 3,072 fictitious ones.
  prior: 3
  doubles: 0

simulate:
  simulations: 10
  cells: observed
  jumps: false

convert:
  ladder_weight: 1
  least_share: 0
  halve_doubled: false
