"""What a plugin and the engine agree on. Its public names are those of `overbound.core`."""
