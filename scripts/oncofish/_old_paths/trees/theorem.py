from oncofish.method.trees.theorem import reconstruct as reconstruct
