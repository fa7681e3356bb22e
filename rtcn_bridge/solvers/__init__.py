"""One module a method, and `auto`, which chooses. They see only a network."""
