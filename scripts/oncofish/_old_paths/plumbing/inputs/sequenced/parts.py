from oncofish.inputs.sequenced.parts import read_sequenced as read_sequenced
