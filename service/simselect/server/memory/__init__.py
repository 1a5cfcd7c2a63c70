"""What jobs need of the memory, and which of them may therefore run at once."""
