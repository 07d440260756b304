"""Pictures of a replayed stream: the diagram, and the page that animates it."""
