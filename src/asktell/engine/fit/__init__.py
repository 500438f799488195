"""What the evaluations of a sum of squares say of its parameters."""
