from oncofish.method.convert import first_changes as first_changes
