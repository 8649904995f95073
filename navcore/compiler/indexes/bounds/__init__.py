"""A builder for each lower bound that can guide A*.

`landmarks` is the simplest, and `dual_landmarks` a smaller variant. `separators` and
`flat_separators` place straight lines, which `separator_fields` measures. `regions` stores the
least costs between the parts of a partition.
"""
