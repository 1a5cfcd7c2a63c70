"""The inventory problem that `simselect demo` runs."""
