"""Internal. Geo experiments: time-based regression, its calibration, and market selection.

A panel is an array of geos × periods. Time is always the last axis, so most functions take one
series or a stack of them alike.
"""
