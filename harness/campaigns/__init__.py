"""From a campaign file, a preset or flags to the runs that they ask for."""
