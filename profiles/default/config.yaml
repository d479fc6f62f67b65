# Plain `snakemake` reads this file. Its usual scheduler solves an integer programme to choose each
# job, which takes longer than most of these jobs do.
scheduler: greedy
