"""What recurs across patients, and how two groups of them differ."""
