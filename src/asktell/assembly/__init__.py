"""The registry, the builder, algorithms and the one loop that runs them."""
