"""Which cases a request is about, and the cheapest route to them."""
