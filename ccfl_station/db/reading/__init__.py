"""The queries behind `queries`, and the figures of a shift."""
