"""The probability model of a tumour and its slide. It knows nothing of the sampler."""
