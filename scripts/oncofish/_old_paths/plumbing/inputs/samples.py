from oncofish.inputs.samples import read_samples as read_samples
