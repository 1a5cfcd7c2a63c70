"""Another question, asked of each scenario by itself."""
