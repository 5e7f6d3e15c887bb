"""`iqa fit`: a fusion for a user's table."""
