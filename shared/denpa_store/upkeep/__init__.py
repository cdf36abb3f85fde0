"""An operator's tasks on a whole installation."""
