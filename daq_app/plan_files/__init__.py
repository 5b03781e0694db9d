"""Plan files: reading YAML, explaining mistakes, the schema for editors, and the examples."""
