"""From policy rows to contracts, and what each contract pays in which state."""
