"""Linear constraints: their text, the variables that equalities fix, and the projection."""
