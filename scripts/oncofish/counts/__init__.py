"""Probes, count tables, samples and slides: what every analysis starts from."""
