"""Lineage trees, whose nodes are states of cells, as FISHtrees builds them."""
