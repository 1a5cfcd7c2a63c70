"""What the answers to all questions share: estimates, labels, warnings and chart parts."""
