"""Questions beyond a ranking: is a solver sound, which settings are best, and what has changed."""
