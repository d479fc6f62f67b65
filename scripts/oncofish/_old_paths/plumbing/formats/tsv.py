from oncofish.formats.tsv import tsv_text as tsv_text
