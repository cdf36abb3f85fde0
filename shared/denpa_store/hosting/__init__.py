"""What a service needs of its machine: logs, sockets and child processes."""
