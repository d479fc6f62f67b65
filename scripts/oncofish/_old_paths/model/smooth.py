from oncofish.method.smooth import smooth as smooth
