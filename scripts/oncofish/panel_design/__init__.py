"""Which FISH probes to order, from a pilot of sequenced cells."""
