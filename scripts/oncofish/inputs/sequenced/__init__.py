"""Tables of sequenced cells, which are too large to hold as text and are streamed."""
