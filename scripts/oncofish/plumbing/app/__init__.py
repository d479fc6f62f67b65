"""The page in the browser. It keeps a folder for each study, and runs the workflow there."""
