"""The process in which a run takes place, and its limits on time and memory."""
