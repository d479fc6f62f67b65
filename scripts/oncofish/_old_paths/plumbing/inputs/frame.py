from oncofish.inputs.samples import sample_from_frame as sample_from_frame
