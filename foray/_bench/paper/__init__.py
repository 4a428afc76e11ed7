"""`foray bench paper` and `trees`: the paper's experiments."""
