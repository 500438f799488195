"""Descents on local models: `sqp` on finite differences, and `trust-region` on a sample.

`sqp` is registered by `asktell_local`, under the name that released recipes have.
"""
