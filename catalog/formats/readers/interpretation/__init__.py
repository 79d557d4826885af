"""Which numbers of a table are the points, whatever file the table came from."""
