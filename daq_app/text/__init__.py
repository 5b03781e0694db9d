"""Reading and writing users' text: encodings, cells, numbers, dates and names."""
