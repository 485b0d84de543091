"""Names, YAML and plugins to parts."""
