"""Measured data as an objective: reading them, and the residuals of an outcome."""
