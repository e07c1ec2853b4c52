"""The code that sends runs to Ray as tasks or actors, and collects their outcomes."""
