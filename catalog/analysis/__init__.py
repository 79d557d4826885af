"""Statistics of a catalog: shared minima, counts, spectra and scaling laws."""
