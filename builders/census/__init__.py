"""The searches behind the shipped catalog: their plan, the driver that runs it, and the release."""
