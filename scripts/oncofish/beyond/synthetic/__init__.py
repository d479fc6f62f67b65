"""Simulated tumours whose history is known, to score the methods on."""
