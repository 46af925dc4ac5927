"""Analyses studies: each file and each participant apart and with a cache, and then the group.

The jobs import SciPy, scikit-learn and matplotlib only as they run. The process that hands them
out then starts its workers seconds sooner, and a rerun needs none of those.
"""
