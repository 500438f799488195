"""What a result says to an engineer.

The analyses give plain data. `sections` puts them into words and figures, and `_page` binds those.
"""
