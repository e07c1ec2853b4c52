"""What every instance is: its interface, its objective, its errors and its limits."""
