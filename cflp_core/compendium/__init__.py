"""What turns the core into a book: page helpers, cases, claims, studies and the command line."""
