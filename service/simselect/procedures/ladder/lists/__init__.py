"""The ladder for answers that list several designs: every bound is guarded, so all hold at once."""
