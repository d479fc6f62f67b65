from oncofish.formats.atomic import write as write
