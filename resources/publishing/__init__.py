"""Published tariffs: writing them, finding them, reading and comparing them."""
