"""Step 3 of the paper: Metropolis-Hastings simulations of cells that start diploid."""
