"""Points from the files of geographic information systems (GIS)."""
