"""What surrounds the analysis: commands, the workflow, files, figures and the report."""
