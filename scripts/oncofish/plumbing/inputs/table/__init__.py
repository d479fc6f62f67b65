"""2. Finding the table: its delimiter, its header and its footer."""
