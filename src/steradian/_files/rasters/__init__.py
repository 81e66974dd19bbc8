"""GeoTIFF files and ESRI grids, through rasterio."""
