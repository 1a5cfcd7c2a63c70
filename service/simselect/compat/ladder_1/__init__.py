"""The ladder as first released. Only stored jobs that began under it run it: never change it."""
