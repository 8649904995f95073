"""Independent judges and slow twins, with which the answers of navcore are compared."""
