from oncofish.formats.trees import load_tree as load_tree
from oncofish.formats.trees import save_tree as save_tree
