"""pandapower networks. Start at `convert`.

convert     the checks, and the steps from a network to a grid
json_file   the network in a file from `to_json`
known       the tables and columns that are read, or known to be harmless
solved      the network after pandapower's DC power flow
buses       the bus table
units       the ranges of generators, storage and controllable loads
offers      their costs
reactive    compensators, and the converters of DC lines
lines       the line table
"""
