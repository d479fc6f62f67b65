"""The page in the browser. It keeps study folders and starts runs, and analyses nothing."""
