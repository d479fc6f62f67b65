from oncofish.method.trees.branching import branching as branching
