"""Questions about many paths: batches, meshes and the repeater search."""
