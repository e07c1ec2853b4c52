"""Results from elsewhere: reading their tables, checking them, and storing them."""
