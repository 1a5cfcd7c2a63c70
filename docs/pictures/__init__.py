"""Makes the manual's pictures again, with the answers that the gallery shows beside them."""
