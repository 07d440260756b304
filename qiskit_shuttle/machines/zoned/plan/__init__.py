"""What a router must get done, and its answer."""
