"""What drives a run: ports and their modes, dipoles and plane waves."""
