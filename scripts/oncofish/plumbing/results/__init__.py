"""What a run found and how it was set up, as the typed values from which the report is made."""
