"""The machines. Each folder is one of them, and the modules beside the folders serve them all."""
