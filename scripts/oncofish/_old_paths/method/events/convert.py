from oncofish.method.convert import convert as convert
