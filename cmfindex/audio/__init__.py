"""Files to samples: discovery, identity, decoding and the choice of channels."""
