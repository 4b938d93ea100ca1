"""A recording on disk, to blocks, to a folder of results."""
