# SA501, a breast cancer xenograft: 2,225 sequenced cells from five passages. oncofish chooses eight
# probes from them, and then follows the clones at those genes from passage to passage.
# Salehi et al., Nature 595:585 (2021), and Kabeer et al., Genome Biology (2024); Apache-2.0.
dataset:
  addresses:
    - https://raw.githubusercontent.com/molonc/drug_resistant_material/76efbc5dd0814c50d1e5870c30520c216c5afcaa/materials/cell_clones
  files:
    - name: SA501_total_merged_filtered_states.csv.gz
      sha256: e63d30148d68d19fce4565d16d3b66b0c903b5f50fdb5d0f2dfd7af608de11c0
      samples: [SA501X2, SA501X5, SA501X6, SA501X11, SA501X15]

genome: hg19

probes:
  number: 8

# A cell's name begins with its passage, as in SA501X11XB00529-A96174A-R03-C12.
read:
  cell_pattern: SA501X[0-9]+

cohort:
  name_pattern: (?P<patient>SA501)X(?P<time>[0-9]+)
