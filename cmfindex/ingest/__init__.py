"""Files into cases: plan, stage each file unseen, then publish a batch. Also reindexing."""
