"""All that a run takes in: the config, the tables and the policy extracts."""
