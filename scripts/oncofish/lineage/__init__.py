"""Lineage trees over the observed patterns of counts, as FISHtrees builds them."""
