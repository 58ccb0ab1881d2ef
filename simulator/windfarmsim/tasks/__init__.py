"""A folder for each thing that a user asks for, with its steps, its typed result and its page."""
