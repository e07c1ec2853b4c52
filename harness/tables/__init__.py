"""Tables, and their forms in each output format. Each format keeps users' text as text."""
