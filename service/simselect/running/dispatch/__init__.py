"""What to ask of which slot. Nothing here can change an answer, only its time and cost."""
