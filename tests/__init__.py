"""Without this file, the `tests` package that Ciw installs would hide this one."""
