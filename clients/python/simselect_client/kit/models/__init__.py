"""From a user's function, class or program to observations."""
