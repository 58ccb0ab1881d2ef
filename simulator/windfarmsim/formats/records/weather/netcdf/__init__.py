"""Weather in NetCDF, as reanalyses and wind atlases deliver it."""
