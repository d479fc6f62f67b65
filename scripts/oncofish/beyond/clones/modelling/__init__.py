"""The probability model of a tumour and its slides. It knows nothing of how it is sampled."""
