"""The distribution of claims in time, stated as terms that `randsum.loss` inverts."""
