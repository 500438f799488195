"""Profile-likelihood intervals of a fit."""

from asktell_descent.profile._parts import Profile, Profiled, profile_likelihood

__all__ = ["Profile", "Profiled", "profile_likelihood"]
