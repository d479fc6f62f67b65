"""Tables of sequenced single cells: from their layouts to the parts of samples."""
