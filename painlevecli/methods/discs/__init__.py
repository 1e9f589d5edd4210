"""The one finder of poles, zeros and other singular points: discs on which a solution is a quotient of Taylor series.

It serves maps and paths alike, and knows nothing of routes.
"""
