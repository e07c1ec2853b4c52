"""The queries behind commands and pages. Each function returns plain rows."""
