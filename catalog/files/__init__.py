"""Writing files whole, and bare points in the formats of other programs."""
