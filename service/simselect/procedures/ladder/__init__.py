"""The ladder, simselect's own procedure. docs/ladder.md has its proof."""
