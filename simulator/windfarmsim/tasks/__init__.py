"""A folder for each thing that a user asks for.

In each, `task.py` does the whole job: it has the public function, and the one that writes the command's files.
`result.py` has the typed result, `page.py` draws it, and `wording.py` has the words that the page shares with
the terminal. The other files are the steps. `hindcast` is not a task, but steps that two of them share.
"""
