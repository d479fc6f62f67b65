"""Where the populations lie: mixed or in territories, and alike or not from field to field."""
