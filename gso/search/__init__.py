"""Search strategies. They work in the unit cube and see only scores, as `gso.ranking` defines them."""
