"""The spectral problem at one point: columns, cycles and the monodromy."""
