"""The method of Tsourakakis 2013: from counts, by a model and its chain, to events and trees."""
