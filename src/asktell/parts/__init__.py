"""The five interfaces, and the objects that parts work with."""
