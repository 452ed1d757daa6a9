"""A simulated ship, for the demo and as known truth for tests of accuracy.

`sea`, `ship` and `motion` are the physics, `sensors` adds errors, `wire` makes bytes, and `voyage` is the demo's ship.
"""
