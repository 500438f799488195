"""Variables, constraints, outcomes and the search space."""
