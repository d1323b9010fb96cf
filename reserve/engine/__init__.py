"""The mathematics, on arrays: no files and no printing."""
