"""Hardware physics: antennas and what is built to steer their waves."""
