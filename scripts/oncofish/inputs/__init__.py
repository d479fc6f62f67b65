"""From users' files to samples: files, sheets, header, layouts, columns, slides, samples."""

from oncofish import __path__ as _folders

__path__.append(f"{_folders[-1]}/inputs")  # the import paths of earlier releases
