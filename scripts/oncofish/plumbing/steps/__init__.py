"""One module for each rule. Its `run` names the files and the settings that it takes."""
