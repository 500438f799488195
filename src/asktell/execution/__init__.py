"""Shortcuts that own the evaluation loop."""
