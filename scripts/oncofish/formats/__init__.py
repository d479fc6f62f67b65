"""Writing and reading the files of oncofish itself."""
