"""Steps 1 and 2 of the paper: smooth the counts and fit a log-linear model."""
