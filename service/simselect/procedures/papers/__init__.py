"""The published procedures, each under the name that its paper gives it."""
