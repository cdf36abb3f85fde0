"""The time stepper."""
