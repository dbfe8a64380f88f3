"""The functions that `deckung.pipeline` exports."""
