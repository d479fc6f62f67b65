"""What a table's rows are. Each layout gives a grid with a row for each nucleus."""
