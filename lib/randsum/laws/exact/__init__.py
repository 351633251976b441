"""The exact distribution of a law, by numerical inversion of the transform of its terms."""
