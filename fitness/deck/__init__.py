"""Users' own NEC decks."""
