from oncofish.synthetic.clone_tree import clone_tree as clone_tree
