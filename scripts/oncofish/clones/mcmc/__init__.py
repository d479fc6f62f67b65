"""The reversible-jump MCMC sampler. The files named `loops_*` are compiled by numba."""
