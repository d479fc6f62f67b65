"""A tumour's clones and the order of its changes, by Bayesian inference from the counts."""

from oncofish import __path__ as _folders

__path__.append(f"{_folders[-1]}/clones")  # the import paths of earlier releases
