from oncofish.formats.model import load_model as load_model
