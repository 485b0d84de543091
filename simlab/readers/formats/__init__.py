"""A file, in any format, to a Table."""
