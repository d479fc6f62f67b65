from oncofish.method.trees.distance import distance_tree as distance_tree
