"""PyPSA networks. Start at `convert`.

convert    the steps from a network to a grid
files      the network in a netCDF file or a folder of CSV files
snapshot   the components' tables at one snapshot
buses      the bus table
units      generators and storage, with their ranges and costs
lines      the line table
"""
