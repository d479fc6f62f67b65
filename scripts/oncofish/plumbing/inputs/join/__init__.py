"""5. Joining the tables into slides, samples and patients."""
