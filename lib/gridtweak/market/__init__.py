"""The dispatch before any attack.

model, cheapest  `dispatch`: the Pyomo model, and its solution at least cost
secure           the same, so that it survives outages
remedies         the laws of a device, a switch, a higher rating and a phase shifter
supply, pieces   an hour's offers, and the remedies on all their lines, as arrays
clearing         one hour after another, with and without remedies. Start here for the rest.
dual_ascent      its fast solver, which solves power flows by `compiled_flow`
by_highs         the same hour in Pyomo, as a check and a stand-in
congestion       several devices at once, in one hour
"""
