"""What is kept on record: the custody log, stored results, tokens and audit runs."""
