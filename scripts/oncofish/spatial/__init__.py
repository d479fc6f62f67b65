"""Where a slide's populations lie."""
