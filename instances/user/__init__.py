"""Problems that users declare, and their instances."""
