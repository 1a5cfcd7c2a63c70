"""The tests and estimates that several of the papers' procedures share."""
