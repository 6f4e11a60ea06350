"""Blood flow in compliant 3-D arteries, coupled to 1-D networks and 0-D outlets."""
