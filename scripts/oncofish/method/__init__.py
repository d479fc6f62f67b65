"""The method of Tsourakakis 2013: smooth, fit, simulate, convert, and build trees."""

from oncofish import __path__ as _folders

__path__.append(f"{_folders[-1]}/method")  # the import paths of earlier releases
