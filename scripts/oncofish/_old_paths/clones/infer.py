from oncofish.api import find_clones as find_clones
