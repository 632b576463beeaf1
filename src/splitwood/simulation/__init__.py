"""Collections of trees made from consensus trees, rates or other collections."""
