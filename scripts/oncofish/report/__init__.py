"""The HTML report, its Methods paragraph, and its tables for a spreadsheet."""
