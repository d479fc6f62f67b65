from oncofish.counts.table import CountTable as CountTable
