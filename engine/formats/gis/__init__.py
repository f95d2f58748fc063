"""GIS layers, hazard grids and their geometry. Nothing here opens a connection."""
