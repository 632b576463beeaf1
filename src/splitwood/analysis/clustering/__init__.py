"""Groups of similar trees, by repeated bisection under the I2 criterion."""
