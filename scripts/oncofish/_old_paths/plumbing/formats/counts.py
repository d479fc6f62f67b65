from oncofish.formats.counts import load_sample as load_sample
