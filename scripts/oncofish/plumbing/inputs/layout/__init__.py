"""3. Recognising a table's layout, and giving it a row for each nucleus or pattern."""
