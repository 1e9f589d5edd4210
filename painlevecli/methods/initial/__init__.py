"""The kinds of initial data: the ways in which a config can single out a solution. Each is one class.

`base.py` says what such a class provides, and `kinds.py` finds every module of this folder by itself.
"""
