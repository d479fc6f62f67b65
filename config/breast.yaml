# The DCIS and the IDC of 13 breast cancer patients, with the default settings.
# Counted by Heselmeyer-Haddad et al., Am J Pathol 181:1807 (2012), and distributed with FISHtrees,
# Chowdhury et al., Bioinformatics 29:i189 (2013). Cite both.
dataset:
  addresses:
    - https://ftp.ncbi.nlm.nih.gov/pub/FISHtrees/data
    - https://raw.githubusercontent.com/helloimlixin/BE562-Final-Project/8afac85909e1d807ebd3276c674f301e2eca5988
  files:
    - name: breast_cancer_data_filtered.tar
      sha256: e723ba70842cffaa7e79cf520bd40808db0ae726a09f6f1a291802a347d58c6c
      samples: [
        B1_DCIS, B1_IDC, B2_DCIS, B2_IDC, B3_DCIS, B3_IDC, B4_DCIS, B4_IDC,
        B5_DCIS, B5_IDC, B6_DCIS, B6_IDC, B7_DCIS, B7_IDC, B8_DCIS, B8_IDC,
        B9_DCIS, B9_IDC, B10_DCIS, B10_IDC, B11_DCIS, B11_IDC, B12_DCIS, B12_IDC,
        B13_DCIS, B13_IDC]

# The paper's six. An empty list adds DBC2 and HER2.
genes: [COX2, MYC, CCND1, CDH1, p53, ZNF217]

clones:
  # No nucleus in these files is normal in every column.
  filtered: true

cohort:
  name_pattern: (?P<patient>B[0-9]+)_(?P<group>DCIS|IDC)
  compare: [DCIS, IDC]
