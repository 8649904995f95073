"""Travel costs in bulk: many-to-many tables, and batches of single routes.

Read `costs` (the result's arrays), then `batches`, `buckets`, `tables`, `bearings`, and `gaps`
(points far from roads).
"""
