"""Writers of tables for a terminal, LaTeX, HTML and so on. Each keeps a user's text as text."""
