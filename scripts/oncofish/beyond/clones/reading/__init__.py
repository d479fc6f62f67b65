"""From the draws of the chains to clones, their tree and the supports."""
