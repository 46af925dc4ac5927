"""Studies of several participants: each one analysed and cached apart, then the group.

The tasks import SciPy, scikit-learn and matplotlib only as they run. The process that hands them
out then starts its workers seconds sooner, and a rerun needs none of those.
"""
