"""The ladder on rungs whose errors are fixed beforehand, as a budget and rows at hand need."""
