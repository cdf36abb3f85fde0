"""Where it is kept: the database, its tables, and the file storage."""
