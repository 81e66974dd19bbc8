"""CityJSON and its text sequences."""
