"""The problem `link`: a transmitter and its receivers. `evolved` holds what it shares with a lone antenna."""
