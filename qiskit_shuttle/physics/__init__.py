"""The times, the heating and the errors that all machines share."""
