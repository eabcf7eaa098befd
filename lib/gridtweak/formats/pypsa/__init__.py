"""PyPSA networks. Start at `convert`.

convert    the steps from a network to a grid
files      the network in a netCDF file or a folder of CSV files
known      the components and attributes that are read, or known to be harmless
snapshot   the components' tables at one snapshot
buses      the bus table
units      generators and storage, with their ranges and costs
shedding   the generators that only stand for unmet load
curves     piecewise costs
lines      the line table
"""
