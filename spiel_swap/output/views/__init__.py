"""What a device does, in figures that people can read. Every kind of output draws on these."""
