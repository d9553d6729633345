"""Plan, propose and verify: the work behind `audit`, `detect` and `query`."""
