"""The kernels of map matching.

`vicinity` finds the places that a fix may stand for, `trellis` scores them, and `viterbi` follows a
whole track.
"""
