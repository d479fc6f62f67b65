"""The files that oncofish writes, and reading them back."""
