"""What the web server does besides drawing pages."""
