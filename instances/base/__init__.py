"""What every problem is: an instance, its errors and its limits."""
