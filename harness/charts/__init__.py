"""The charts of the dashboard and of the HTML report. They draw figures, and compute none."""
