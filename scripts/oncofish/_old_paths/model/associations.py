from oncofish.method.associations import associations as associations
