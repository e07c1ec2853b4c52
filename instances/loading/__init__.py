"""From what a user names to instances."""
