"""The risk of synchronous and parametric roll, after IMO MSC.1/Circ.1228."""
