"""The map: one drawing code for screen and paper, and the network editor on top of it."""
