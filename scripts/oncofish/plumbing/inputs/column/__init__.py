"""4. Giving each column its role, and parting a table's rows into samples."""
