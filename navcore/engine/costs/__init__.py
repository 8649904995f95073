"""Changed costs: closures, areas, traffic, a larger or slower vehicle, and the clock.

Once a caller's arguments are checked, they take three forms, as in customisable route planning
(Delling, Goldberg, Pajor and Werneck):

1. `options.CostOptions` says what is changed. It is hashable.
2. `metric.Metric` is those options made ready for one profile, with the cells' new matrices.
3. The search reads a copy of the metric's struct, which is part of its `Plan`.

Read them in that order, and then `weighting`, which keeps metrics for reuse. `forest`,
`preferences`, `speed_factors` and `vehicles` hold the values of single options, and `clock`
converts times.
"""
