"""The formulas of Giordani, Rebato, Zanella and Zorzi."""
