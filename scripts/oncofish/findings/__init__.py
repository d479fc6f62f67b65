"""Findings: what is stated, how surely, and on what evidence. Every output shows only these."""
