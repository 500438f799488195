"""Trials, the scheduler that steps the search, and the ask/tell contract on top of them."""
