"""What only an earlier release needs: its stored jobs, its decisions and its clients."""
