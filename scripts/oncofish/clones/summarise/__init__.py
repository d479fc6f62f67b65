"""From the posterior's draws to clones, orders, their supports and their evidence."""
