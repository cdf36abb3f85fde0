"""The Yee grid, and where its lines go."""
