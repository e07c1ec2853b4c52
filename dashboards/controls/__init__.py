"""What surrounds every page: its filters, and the news of running campaigns."""
