"""Split frequencies, and the summary trees that follow from them."""
