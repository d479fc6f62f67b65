"""The Markov chains that sample the model, and the judgement of whether they agree."""
