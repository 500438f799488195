"""A trust-region search on models of the evaluations already paid for."""

from asktell_descent.trust_region._operator import TrustRegion

__all__ = ["TrustRegion"]
