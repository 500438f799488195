"""Ask and tell: trials, the budget, the history and the result."""
