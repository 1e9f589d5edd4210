"""The stages of a run. A stage is a part of the work that is computed, stored and reused as a whole.

Each module here is one stage, and is found by itself. `common/kind.py` says what it declares.
"""
