"""The figures and claims of Tsourakakis 2013, computed anew."""
