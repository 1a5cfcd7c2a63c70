"""The ladder, simselect's own procedure. docs/methods.md has its proof."""
