"""The problem `antenna`: one element, alone or on a ground plane. `evolved` holds what it shares with a link."""
