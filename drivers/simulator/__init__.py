"""A simulated ship, for the demo and as known truth for tests of accuracy.

`sea`, `ship` and `motion` are the physics of a clean, endless record, `sensors` adds errors, `wire` makes bytes, and
`voyage` is the demo's ship. `passage` sails a whole passage with wind, steering and stabilisers, `instruments` reads it
with errors that wander, and `fleet` draws ships, weather and installations at random.
"""
