"""What the problems `antenna` and `link` share: shapes, their parts, the search, and the winner's checks.

An antenna is one element. A link has a transmitter, which is element 0, and one or more receivers.
"""
