"""Array functions of the radio link: path loss, blockage, antennas, fading."""
