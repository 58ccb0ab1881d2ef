"""`export`: choosing the run and its series, averaging them, and handing them to a tool's writer."""
