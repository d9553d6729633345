"""The hash index, the SQL that proposes candidates, and the searches already made."""
