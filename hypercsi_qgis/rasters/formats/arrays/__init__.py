"""Cubes in files of arrays: NumPy, MATLAB, and netCDF or HDF5 that is no known product."""
