"""One history for all the samples of a patient."""
