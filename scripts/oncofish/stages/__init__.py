"""One module for each rule of the workflow, whose `run` goes from files to files.

A rule reruns when the code behind its module changes, so the modules are kept apart.
"""
