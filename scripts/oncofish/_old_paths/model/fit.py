from oncofish.method.fit import fit as fit
