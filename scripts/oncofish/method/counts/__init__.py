"""Copy numbers of cells: the tables that every stage starts from."""
