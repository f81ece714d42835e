"""Simulation results as CSV, netCDF and Zarr."""
