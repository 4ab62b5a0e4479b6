"""The lemmas and theorems of Giordani, Rebato, Zanella and Zorzi, and the points that they published."""
