"""Simulated tumours with a known history."""
