"""A model that is a program which takes arguments, runs once and exits."""
