"""The machine: threads, the cluster, BLAS and temporary storage. No GDAL, no QGIS."""
