"""Designs an algorithm for a family of problems, by iterated racing (López-Ibáñez et al. 2016)."""
