"""General constraint problems."""
