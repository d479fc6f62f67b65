"""One module for each rule. Its `run(settings, *paths)` reads, calls a stage and writes."""
