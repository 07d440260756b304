"""The search for the shortest duration: an itinerary, its traffic, and their improvement."""
