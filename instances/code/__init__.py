"""A user's code as plain data, which can be hashed, stored, sent to a worker and imported there."""
