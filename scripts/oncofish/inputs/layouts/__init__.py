"""The table layouts that can be read. Each becomes a grid with a row per nucleus or pattern."""
