from oncofish.lineage.build import Lineages as Lineages
